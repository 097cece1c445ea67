#pragma once

#include <algorithm>
#include <array>
#include <atomic>

#include "log/checksum.hpp"

namespace hashdex::log {

/// Where each segment is mapped, by its place in the ring: all that the fast path of a lookup needs
/// to get from a reference to a verified record. A window is empty until a slower lookup has mapped
/// its segment, and may lag behind a segment that grows. Whatever it cannot answer is left to
/// Log::at. The functions that read need the processor's CRC instruction.
///
/// Any thread may read through it. Its owner keeps the mappings alive.
class Windows {
 public:
  /// Only one thread at a time for each segment, and never with fewer bytes than before.
  void open(SegmentNumber number, std::string_view bytes, Salt salt) {
    Window& window = windows_[ring_index_of(number)];
    const std::uint64_t limit = std::min<std::uint64_t>(bytes.size(), bytes_per_number - 1);
    window.base.store(bytes.data(), std::memory_order_release);
    window.salt_and_limit.store(static_cast<std::uint64_t>(salt) << 32U | limit,
                                std::memory_order_release);
  }

  /// Only while no other thread reads.
  void close_all() {
    for (Window& window : windows_) window.salt_and_limit.store(0, std::memory_order_relaxed);
  }

  /// Whether a record of that size lies within a window, with room to spare.
  [[nodiscard]] bool reaches(Reference reference, std::uint64_t size_bytes) const {
    const Window& window = windows_[reference.ring_index()];
    return reference.position() + size_bytes + block_bytes <=
           static_cast<std::uint32_t>(window.salt_and_limit.load(std::memory_order_relaxed));
  }

  /// Starts to fetch a record with a key of that length from memory. Any reference will do. GCC
  /// drops a call that does nothing but prefetch, unless it is inlined first.
  [[gnu::always_inline]] void prefetch(Reference reference, std::size_t key_bytes) const {
    constexpr std::array<std::uint16_t, 16> payload_bytes = {
        8, 24, 40, 56, 72, 88, 104, 120, 136, 152, 168, 184, 320, 576, 896, 1024};
    const std::uintptr_t start =
        reinterpret_cast<std::uintptr_t>(
            windows_[reference.ring_index()].base.load(std::memory_order_relaxed)) +
        reference.position();
    const std::size_t last = short_header_bytes + key_bytes + payload_bytes[reference.size_class()];
    // NOLINTBEGIN(performance-no-int-to-ptr): the window may be empty.
    for (std::size_t at = 0; at < last; at += line_bytes)
      __builtin_prefetch(reinterpret_cast<const char*>(start + at));
    __builtin_prefetch(reinterpret_cast<const char*>(start + last - 1));
    // NOLINTEND(performance-no-int-to-ptr)
  }

  /// The value of a record of this key that is intact, at most 192 bytes long, and neither expiring
  /// nor compressed. For any other record it returns a null view. Each of its branches is settled
  /// by the key and the reference, or else is hardly ever taken. So the processor seldom has to
  /// throw away the lookups that it has begun while this record comes from memory.
  [[nodiscard, gnu::always_inline]] std::string_view plain_value(Reference reference,
                                                                 std::string_view key,
                                                                 KeyHash hash) const {
    const Window& window = windows_[reference.ring_index()];
    const std::uint64_t salt_and_limit = window.salt_and_limit.load(std::memory_order_acquire);
    const std::size_t blocks = reference.size_class();
    const std::size_t payload_at = reference.position() + short_header_bytes + key.size();
    const std::size_t most_end = payload_at + blocks * block_bytes + block_bytes;
    if (blocks >= block_classes || most_end > static_cast<std::uint32_t>(salt_and_limit) ||
        reference.position() < block_bytes) [[unlikely]]
      return {};

    const char* const base = window.base.load(std::memory_order_acquire);
    const char* const start = base + reference.position();
    __builtin_prefetch(base + most_end - block_bytes / 2 - 1);
    const auto description = load<std::uint32_t>(start + checksum_bytes);
    // The subtraction leaves more than 16 unless the lengths and all the flags are as expected.
    const std::size_t last_bytes = (description & ~continues_bit) - record_bit -
                                   (key.size() << key_length_shift) - blocks * block_bytes;
    if (last_bytes > block_bytes || key.size() > max_short_key_bytes ||
        !begins_with(start + short_header_bytes, key)) [[unlikely]]
      return {};

    const Binding binding{hash, reference.position(),
                          static_cast<std::uint32_t>(salt_and_limit >> 32U)};
    if (load<std::uint32_t>(start) !=
        crc_of<hashing::crc32c_by_instruction>(base + payload_at, blocks, last_bytes, description,
                                               binding)) [[unlikely]]
      return {};
    return {base + payload_at, blocks * block_bytes + last_bytes};
  }

  /// Reads an intact put of this key, of any kind. Returns false if there is none in the window.
  [[nodiscard, gnu::always_inline]] bool read(Reference reference, std::string_view key,
                                              KeyHash hash, Record& record) const {
    const Window& window = windows_[reference.ring_index()];
    const std::uint64_t salt_and_limit = window.salt_and_limit.load(std::memory_order_acquire);
    const std::size_t limit = static_cast<std::uint32_t>(salt_and_limit);
    if (reference.position() >= limit) return false;
    prefetch(reference, key.size());
    const char* const start = window.base.load(std::memory_order_acquire) + reference.position();
    const std::size_t size_bytes = parse({start, limit - reference.position()}, record);
    // Log::at asks the disk for a very long value in one piece.
    if (size_bytes == 0 || size_bytes > 2 * page_bytes || record.tombstone ||
        record.key.size() != key.size() || !begins_with(record.key.data(), key))
      return false;
    // The processor's own prefetching takes a few misses to begin, and begins anew in each page.
    for (std::size_t at = kibibyte; at < size_bytes; at += line_bytes)
      __builtin_prefetch(start + at);
    const Binding binding{hash, reference.position(),
                          static_cast<std::uint32_t>(salt_and_limit >> 32U)};
    return load<std::uint32_t>(start) ==
           checksum({start, size_bytes}, record.payload_bytes(), binding);
  }

 private:
  static constexpr std::size_t line_bytes = 64;

  struct Window {
    std::atomic<const char*> base = nullptr;
    std::atomic<std::uint64_t> salt_and_limit = 0;  ///< The low half is the length.
  };

  std::array<Window, ring_size> windows_;
};

}  // namespace hashdex::log
