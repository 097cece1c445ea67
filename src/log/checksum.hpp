#pragma once

#include <array>

#include "hashing/crc32c.hpp"
#include "log/record.hpp"

// A record begins with a checksum of its description and its payload. The key is covered by way of
// its hash, which a lookup has worked out already. The segment's salt and the record's position go
// in too, so bytes that are a record in one place are none in any other.
//
// A short payload gets a CRC, and a long one is first reduced to its XXH3. XXH3 covers more bytes a
// second, but a CRC takes a third of the instructions for a few words. Those wait for the record to
// come from memory, and the fewer there are, the more lookups the processor overlaps.

namespace hashdex::log {

/// Random for each segment. A checksum uses its low half.
enum class Salt : std::uint64_t {};

/// What ties a record to its key and its place.
struct Binding {
  KeyHash hash;
  std::uint32_t position;
  std::uint32_t salt;

  [[nodiscard]] static Binding of(KeyHash hash, Offset offset, Salt salt) {
    return {hash, static_cast<std::uint32_t>(offset), static_cast<std::uint32_t>(salt)};
  }
};

inline constexpr std::size_t max_crc_payload_bytes = 512;

[[nodiscard]] constexpr std::size_t blocks_before_the_last(std::size_t payload_bytes) {
  return (payload_bytes - (payload_bytes != 0 ? 1 : 0)) / block_bytes;
}

/// Sixteen bytes from position n on keep the last n bytes of a block, and clear the others.
alignas(32) inline constexpr std::array<char, 2 * block_bytes> last_block_masks = [] {
  std::array<char, 2 * block_bytes> masks{};
  for (std::size_t at = block_bytes; at < masks.size(); ++at) masks[at] = '\xff';
  return masks;
}();

/// The CRC of a payload of some whole blocks and then 0 to 16 bytes, in two streams that the
/// processor runs side by side. It reads the 16 bytes that end the payload, even if that is
/// shorter, and so has no branch that depends on `last_bytes`.
template <auto add_word>
[[nodiscard, gnu::always_inline]] inline std::uint32_t crc_of(const char* payload,
                                                              std::size_t blocks,
                                                              std::size_t last_bytes,
                                                              std::uint32_t description,
                                                              const Binding& binding) {
  const auto word_at = [](const char* bytes) { return load<std::uint64_t>(bytes); };
  std::uint64_t first = add_word(binding.salt, static_cast<std::uint64_t>(binding.hash));
  std::uint64_t second = add_word(binding.position, description);
  for (; blocks != 0; --blocks, payload += block_bytes) {
    first = add_word(first, word_at(payload));
    second = add_word(second, word_at(payload + 8));
  }
  const char* const last = payload + last_bytes - block_bytes;
  const char* const mask = &last_block_masks[last_bytes];
  first = add_word(first, word_at(last) & word_at(mask));
  return static_cast<std::uint32_t>(
      add_word(first, (word_at(last + 8) & word_at(mask + 8)) ^ second));
}

/// The checksum of a record of any size, on any processor.
[[nodiscard]] std::uint32_t portable_checksum(std::string_view encoded, std::size_t payload_bytes,
                                              const Binding& binding);

[[nodiscard, gnu::always_inline]] inline std::uint32_t checksum(std::string_view encoded,
                                                                std::size_t payload_bytes,
                                                                const Binding& binding) {
  if (payload_bytes > max_crc_payload_bytes || encoded.size() < block_bytes ||
      !hashing::has_crc32c_instruction) {
    return portable_checksum(encoded, payload_bytes, Binding(binding));
  }
  const std::size_t blocks = blocks_before_the_last(payload_bytes);
  return crc_of<hashing::crc32c_by_instruction>(
      encoded.data() + encoded.size() - payload_bytes, blocks, payload_bytes - blocks * block_bytes,
      load<std::uint32_t>(&encoded[checksum_bytes]), binding);
}

/// Completes a record that has been encoded.
inline void set_checksum(std::span<char> encoded, std::size_t payload_bytes,
                         const Binding& binding) {
  store(encoded.data(), checksum(view_of(encoded), payload_bytes, binding));
}

/// Reads the record that begins `bytes` and lies at `offset`. Returns false unless a whole one with
/// the right checksum is there.
[[nodiscard, gnu::always_inline]] inline bool read(std::string_view bytes, Offset offset, Salt salt,
                                                   const hashing::Secret& secret, Located& found) {
  found.size_bytes = parse(bytes, found.record);
  if (found.size_bytes == 0) return false;
  const std::size_t payload_bytes = found.record.payload_bytes();
  found.offset = offset;
  found.reference = {offset, size_class_of(payload_bytes)};
  found.hash = hash_of(found.record.key, secret);
  return load<std::uint32_t>(bytes.data()) == checksum({bytes.data(), found.size_bytes},
                                                       payload_bytes,
                                                       Binding::of(found.hash, offset, salt));
}

}  // namespace hashdex::log
