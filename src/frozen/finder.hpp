#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <type_traits>

#include "frozen/annex.hpp"
#include "frozen/codec.hpp"
#include "frozen/layout.hpp"
#include "io/adaptive_reads.hpp"

namespace hashdex::frozen {

/// From the result of Finder::find, which is returned in registers.
[[nodiscard]] inline std::optional<std::string_view> if_present(std::string_view value) {
  return value.data() != nullptr ? std::optional(value) : std::nullopt;
}

/// What one thread keeps from one lookup to the next. It may serve several files.
struct LookupState {
  /// Where decompressed values go. Without one, `find` uses Arena::scratch; `get_many` needs one.
  compression::Arena* arena = nullptr;
  io::LookupCounter counter{};
  std::uint8_t recent_misses = 0;  ///< 1 if the last lookup was a miss, and otherwise 0.

  /// For callers that have no object of their own to keep one in.
  [[nodiscard]] static LookupState& of_this_thread() {
    thread_local constinit LookupState state;
    return state;
  }
};

/// Returns `visit(constant)`, whose argument has `kind` as its compile-time value.
template <typename Visit>
[[gnu::always_inline]] inline auto with_constant_kind(SlotKind kind, const Visit& visit) {
  using enum SlotKind;
  if (kind == uniform_cell) return visit(std::integral_constant<SlotKind, uniform_cell>());
  if (kind == padded_cell) return visit(std::integral_constant<SlotKind, padded_cell>());
  return visit(std::integral_constant<SlotKind, reference>());
}

/// The lookups in one frozen file. A Dictionary owns it, with the mapping that it relies on, and
/// any thread may call it. Pilots and slots are named by their distance from the start of the file.
///
/// A lookup hashes the key, reads a pilot, and from those computes a slot. The slot, or the header,
/// says how long the record is before the record arrives from memory. So `find_in_slot` knows what
/// the record must look like if it is the key's, and only has to confirm that. No branch waits for
/// the record, and the processor can start on the next lookups meanwhile.
///
/// Whatever it cannot confirm goes to `settle`, which reads what is really there: the record of
/// another key, a compressed or very long value, a file of an old version, or damage.
class Finder {
 public:
  Finder(const io::MappedFile& mapping, const Header& header);

  /// The key's value, whose data is null if the key is absent. `kind` must be the layout's.
  template <SlotKind kind>
  [[nodiscard, gnu::always_inline]] std::string_view find(std::string_view key,
                                                          LookupState& state) const {
    state.counter.count_for(adaptive_reads_);
    const std::uint64_t hash = hash_of(key);
    if (state.recent_misses >= misses_before_filter_) [[unlikely]] {
      if (is_ruled_out(hash)) return {};
      state.recent_misses = 0;
    }
    return find_in_slot<kind>(key, hash, slot_of(kind, hash, pilot_of(hash)), state);
  }

  void get_many(std::span<const std::string_view> keys,
                std::span<std::optional<std::string_view>> values, LookupState& state) const;

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const Annex& annex() const { return annex_; }

  [[nodiscard, gnu::always_inline]] std::uint64_t hash_of(std::string_view key) const {
    return hashing::first_hash(key, codec_.secret());
  }

  /// The slot that a lookup reads; none if the Bloom filter rules the key out.
  [[nodiscard]] std::optional<std::uint64_t> slot_for(std::uint64_t hash) const;

  /// Whether the Bloom filter or the signatures rule a key out, in a line that it has verified.
  [[nodiscard]] bool is_ruled_out(std::uint64_t hash) const;

  /// The record that a slot holds or refers to, unless the slot is empty or, if a hash is given,
  /// has other hash bits. It verifies what it reads, and throws ErrorCode::damaged.
  [[nodiscard]] std::optional<Record> record_for(std::uint64_t slot,
                                                 std::optional<std::uint64_t> hash) const;

  /// The offset of the record that a slot holds or refers to, or 0. It verifies only the slot.
  [[nodiscard]] std::uint64_t offset_for(std::uint64_t slot) const;

  [[noreturn]] void fail(std::string_view part, std::uint64_t offset_bytes) const;

 private:
  template <SlotKind kind>
  class Block;

  /// The processor asks for the lines of a shorter record at once by itself, as it runs ahead.
  static constexpr std::uint64_t min_prefetch_bytes = 256;

  [[nodiscard]] const char* file() const { return records_.data(); }

  [[nodiscard]] std::uint64_t partition_of(std::uint64_t hash) const {
    return layout_.partition_begin(scale(hash, layout_.partition_count));
  }

  [[nodiscard]] std::uint64_t pilot_of(std::uint64_t hash) const {
    return partition_of(hash) + layout_.pilot_at(hash);
  }

  [[nodiscard]] std::uint64_t slot_of(SlotKind kind, std::uint64_t hash,
                                      std::uint64_t pilot) const {
    return partition_of(hash) +
           layout_.slot_at(kind, slot_fraction(hash, load<Pilot>(file() + pilot)));
  }

  /// Where a record lies in the file, and its key and value.
  struct Expected {
    std::uint64_t offset;
    std::uint64_t end;
    Record record;
  };

  /// Works out the record that `slot` leads to if it is that of a key with this length and hash.
  /// False if there can be no such record, or only one that `settle` must read.
  template <SlotKind kind>
  [[nodiscard, gnu::always_inline]] bool expect(std::size_t key_bytes, std::uint64_t hash,
                                                std::uint64_t slot, Expected& expected) const {
    const auto place = [&](std::uint64_t offset, std::uint64_t key_at, std::size_t value_bytes,
                           std::uint64_t size_bytes) {
      const char* const key = file() + offset + key_at;
      expected = {offset, offset + size_bytes, {{key, key_bytes}, {key + key_bytes, value_bytes}}};
    };
    if constexpr (kind == SlotKind::uniform_cell) {
      place(slot, checksum_bytes, cell_value_bytes_, layout_.cell_bytes);
      return key_bytes + 1 == expected_key_limit_;
    } else if constexpr (kind == SlotKind::padded_cell) {
      // The value's length is in the cell, but the checksum runs to the cell's end regardless.
      const std::uint64_t lengths = lengths_in(file() + slot);
      const std::size_t value_bytes = lengths >> (key_length_bits + 1);
      place(slot, short_header_bytes, value_bytes, layout_.cell_bytes);
      return key_bytes < expected_key_limit_ && lengths == expected.record.lengths() &&
             short_header_bytes + key_bytes + value_bytes <= layout_.cell_bytes;
    } else {
      const auto [offset, value_bytes] = layout_.slots.read(file() + slot, hash);
      const std::uint64_t size_bytes =
          std::max(min_record_bytes, short_header_bytes + key_bytes + value_bytes);
      if (key_bytes >= expected_key_limit_ || offset + size_bytes > records_.size()) return false;
      place(offset, short_header_bytes, value_bytes, size_bytes);
      if (size_bytes >= min_prefetch_bytes) prefetch(offset, size_bytes);
      return lengths_in(file() + offset) == expected.record.lengths();
    }
  }

  template <SlotKind kind>
  [[nodiscard, gnu::always_inline]] std::string_view find_in_slot(std::string_view key,
                                                                  std::uint64_t hash,
                                                                  std::uint64_t slot,
                                                                  LookupState& state) const {
    Expected expected;
    if (expect<kind>(key.size(), hash, slot, expected) &&
        begins_with(expected.record.key.data(), key) &&
        load<std::uint32_t>(file() + expected.offset) ==
            checksum_of<hashing::crc32c_by_instruction>(expected.record, hash, expected.offset,
                                                        file() + expected.end)) [[likely]] {
      return expected.record.value;
    }
    return settle(key, hash, slot, state);
  }

  /// Asks for all cache lines of some bytes at once. GCC drops a call that only prefetches, unless
  /// it is inlined first.
  [[gnu::always_inline]] void prefetch(std::uint64_t begin, std::uint64_t length) const {
    const char* const last = file() + begin + length - 1;
    for (const char* at = file() + begin; at < last; at += line_bytes) __builtin_prefetch(at);
    __builtin_prefetch(last);
  }

  [[nodiscard]] std::string_view settle(std::string_view key, std::uint64_t hash,
                                        std::uint64_t slot, LookupState& state) const;

  [[nodiscard]] bool is_among_records(std::uint64_t offset) const {
    return offset >= records_begin_ && offset < records_.size();
  }

  [[nodiscard]] bool fails_bloom_filter(std::uint64_t hash) const {
    return layout_.filter_probes != 0 && is_ruled_out(hash);
  }

  [[nodiscard]] std::optional<Record> record_in_cell(std::uint64_t slot) const;
  [[nodiscard]] Record record_at(std::uint64_t offset) const;
  void verify_line_of(std::uint64_t byte) const;

  std::string_view records_;  ///< The file up to `records_end`.
  std::uint64_t records_begin_;
  Layout layout_;
  /// One more than the longest key whose record `expect` can work out. It is 0, for none, in a file
  /// of an old version and on a processor without the CRC instruction.
  std::size_t expected_key_limit_;
  std::size_t cell_value_bytes_;
  /// How much of a record `get_many` asks for at least: the mean, if the slots give no lengths.
  std::uint64_t guessed_record_bytes_;
  /// A Bloom filter is always tried. Signatures would only slow a hit down, and crowd the pilots
  /// out of the cache; misses tend to come in runs, so it is the lookup after a miss that tries
  /// them.
  std::uint8_t misses_before_filter_;
  Salt salt_;
  Codec codec_;
  Annex annex_;
  const io::MappedFile* mapping_;
  io::AdaptiveReads adaptive_reads_;
};

}  // namespace hashdex::frozen
