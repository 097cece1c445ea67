#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "base/bytes.hpp"
#include "hashing/crc32c.hpp"

// A record begins with a checksum of all that follows it. The file's salt and the record's offset
// go into it, so bytes that are a record in one place are none in any other.
//
// Small records have a CRC and large ones XXH3. XXH3 covers more bytes a second, but a CRC takes a
// third of the instructions for a few words. Those wait for the record to come from memory, and the
// fewer there are, the more lookups the processor overlaps.

namespace hashdex::records {

/// A record's position in its file.
enum class Offset : std::uint64_t {};

/// Random for each file of records.
enum class Salt : std::uint64_t {};

[[nodiscard]] constexpr std::uint64_t in_bytes(Offset offset) {
  return static_cast<std::uint64_t>(offset);
}

[[nodiscard]] constexpr Offset operator+(Offset offset, std::uint64_t bytes) {
  return Offset{in_bytes(offset) + bytes};
}

inline constexpr std::size_t checksum_bytes = 4;
inline constexpr std::size_t crc_word_bytes = 8;
inline constexpr std::size_t max_crc_record_bytes = 512;

/// The CRC of a record of at least one word, whose last word is filled up with zeros.
template <auto add_word>
[[nodiscard, gnu::always_inline]] inline std::uint32_t crc_of(std::string_view encoded,
                                                              Offset offset, Salt salt) {
  std::uint64_t crc = add_word(static_cast<std::uint32_t>(salt), in_bytes(offset));
  const std::size_t last = encoded.size() - crc_word_bytes;
  std::size_t at = checksum_bytes;
  for (; at < last; at += crc_word_bytes) {
    crc = add_word(crc, load<std::uint64_t>(encoded.data() + at));
    asm("" : "+r"(at));  // Or the compiler derives it from the record, and it waits for memory too.
  }
  const auto bits_done = static_cast<unsigned>(8 * (at - last));
  return static_cast<std::uint32_t>(
      add_word(crc, load<std::uint64_t>(encoded.data() + last) >> bits_done));
}

/// The checksum of a record of any size, on any processor.
[[nodiscard]] std::uint32_t portable_checksum(std::string_view encoded, Offset offset, Salt salt);

[[nodiscard, gnu::always_inline]] inline std::uint32_t checksum(std::string_view encoded,
                                                                Offset offset, Salt salt) {
  const bool is_small = encoded.size() >= crc_word_bytes && encoded.size() <= max_crc_record_bytes;
  return is_small && hashing::has_crc32c_instruction
             ? crc_of<hashing::crc32c_by_instruction>(encoded, offset, salt)
             : portable_checksum(encoded, offset, salt);
}

}  // namespace hashdex::records
