#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "base/bytes.hpp"
#include "hashing/crc32c.hpp"

// A record of a frozen file, from format version 3 on. Its header has a short and a long form:
//
//   byte    0..3       4..6                                    7..8         9..12
//   short   checksum   value code << 10 | key length (< 1023)
//   long    checksum   all ones                                key length   value code
//
// The value code is twice the value's length, plus 1 if the value is compressed. The key and the
// value follow, and then zeros up to `min_record_bytes`.

namespace hashdex::frozen {

inline constexpr std::size_t checksum_bytes = 4;
inline constexpr std::size_t short_header_bytes = 7;
inline constexpr std::size_t long_header_bytes = 13;
/// The checksum always takes in the last word of a record, which must not overlap the checksum.
inline constexpr std::size_t min_record_bytes = checksum_bytes + sizeof(std::uint64_t);

inline constexpr unsigned key_length_bits = 10;
inline constexpr unsigned max_value_length_bits = 13;
inline constexpr std::size_t max_short_key_bytes = (1U << key_length_bits) - 2;
inline constexpr std::uint64_t long_form = 0xff'ffff;

/// A key and a value as they are stored.
struct Record {
  std::string_view key{};
  std::string_view value{};
  bool is_compressed = false;

  [[nodiscard]] std::uint64_t value_code() const {
    return 2 * value.size() + (is_compressed ? 1 : 0);
  }

  [[nodiscard]] bool is_short() const {
    return key.size() <= max_short_key_bytes && value.size() >> max_value_length_bits == 0;
  }

  /// Bytes 4 to 6 of the short header.
  [[nodiscard]] std::uint64_t lengths() const {
    return value_code() << key_length_bits | key.size();
  }

  /// What it takes outside a cell.
  [[nodiscard]] std::size_t size_bytes() const {
    const std::size_t header_bytes = is_short() ? short_header_bytes : long_header_bytes;
    return std::max(min_record_bytes, header_bytes + key.size() + value.size());
  }
};

/// Bytes 4 to 6 of the record that begins at `start`.
[[nodiscard]] inline std::uint64_t lengths_in(const char* start) {
  return load<std::uint32_t>(start + checksum_bytes - 1) >> 8U;
}

/// Continues a CRC over more than one block of bytes. Each step of a CRC waits for the one before,
/// so a block gives two words to each of several lanes, which the processor runs side by side.
template <auto add_word, std::size_t lane_count>
[[nodiscard, gnu::always_inline]] inline std::uint32_t add_in_lanes(std::uint64_t crc,
                                                                    const char* at,
                                                                    const char* end) {
  constexpr std::size_t word_bytes = sizeof(std::uint64_t);
  constexpr std::size_t block_bytes = 2 * word_bytes * lane_count;
  std::array<std::uint64_t, lane_count> lanes = {crc};
  const auto add_block = [&](const char* block) {
#pragma GCC unroll 8
    for (std::size_t word = 0; word < 2 * lane_count; ++word) {
      lanes[word / 2] = add_word(lanes[word / 2], load<std::uint64_t>(block + word * word_bytes));
    }
  };
  do {
    add_block(at);
  } while ((at += block_bytes) < end - block_bytes);
  add_block(end - block_bytes);

  // If they were joined by a further CRC, which is linear, certain pairs of flips would cancel.
  constexpr std::uint32_t odd = 0x2c1b'3c6d;
  std::uint32_t sum = 0;
#pragma GCC unroll 4
  for (const std::uint64_t lane : lanes) sum = sum * odd + static_cast<std::uint32_t>(lane);
  return sum;
}

/// Out of line, so that the lookup of a short record does not pay for the registers that it needs.
template <auto add_word>
[[nodiscard, gnu::noinline]] std::uint32_t add_in_four_lanes(std::uint64_t crc, const char* at,
                                                             const char* end) {
  return add_in_lanes<add_word, 4>(crc, at, end);
}

/// The checksum of a record that lies from byte `offset` of its file up to `end`, and whose key has
/// this hash. The hash stands for the key, so a lookup, which has compared the key and knows its
/// hash, reads only what follows the key. The offset makes a record valid only in its own place.
template <auto add_word>
[[nodiscard, gnu::always_inline]] inline std::uint32_t checksum_of(const Record& record,
                                                                   std::uint64_t hash,
                                                                   std::uint64_t offset,
                                                                   const char* end) {
  constexpr std::ptrdiff_t word_bytes = sizeof(std::uint64_t);
  std::uint64_t crc = add_word(record.value_code(), hash ^ offset);
  const char* at = record.value.data();
  if (end - at > 32) {
    return end - at > 256 ? add_in_four_lanes<add_word>(crc, at, end)
                          : add_in_lanes<add_word, 2>(crc, at, end);
  }
  for (; at < end - word_bytes; at += word_bytes) crc = add_word(crc, load<std::uint64_t>(at));
  return static_cast<std::uint32_t>(add_word(crc, load<std::uint64_t>(end - word_bytes)));
}

}  // namespace hashdex::frozen
