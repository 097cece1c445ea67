#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "frozen/cell.hpp"
#include "hashing/xxh3.hpp"

// A frozen file is this header, the annex of annex.hpp, the records that are in no cell, zeros up
// to a line boundary, the partitions of layout.hpp, and the annex again. docs/frozen-format.md
// gives every byte.

namespace hashdex::frozen {

inline constexpr std::array<char, 8> file_magic = {'\x89', 'h', 'd', 'x', 'f', 'r', 'z', '\n'};
inline constexpr std::uint32_t format_version = 3;  ///< The latest.
inline constexpr std::uint32_t max_bloom_bits_per_key = 64;

/// Random for each file.
enum class Salt : std::uint64_t {};

struct Header {
  std::array<char, 8> magic = file_magic;
  std::uint32_t version = format_version;
  std::uint8_t bloom_bits_per_key = 0;
  CellShape cells{};
  Salt salt{};
  std::uint64_t key_count = 0;
  std::uint64_t records_end = 0;
  std::uint32_t partition_count = 0;
  std::uint32_t pilot_lines = 0;  ///< In each partition, like the next two.
  std::uint32_t slot_lines = 0;
  std::uint32_t filter_lines = 0;
  hashing::Secret secret{};
  std::uint64_t checksum = 0;  ///< Of what precedes it.

  // The header of versions 1 and 2 ends here. For them, the rest is taken to be zeros.
  std::uint64_t value_bytes = 0;  ///< Of all values together, as they are read.
  std::uint64_t stored_value_bytes = 0;
  std::uint32_t columns_bytes = 0;
  std::uint32_t dictionary_bytes = 0;
  std::uint8_t length_bits = 0;  ///< How many bits of a slot give the length of the value.
  std::uint8_t compression = 0;  ///< 1 if the writer was asked to compress, and otherwise 0.
  std::array<char, 6> zeros{};
  std::uint64_t second_checksum = 0;  ///< Of all that precedes it.

  [[nodiscard]] bool is_old() const { return version < 3; }
  [[nodiscard]] std::uint64_t size_bytes() const {
    return is_old() ? offsetof(Header, value_bytes) : sizeof(Header);
  }

  /// Of one copy, with its checksum.
  [[nodiscard]] std::uint64_t annex_bytes() const {
    const std::uint64_t parts_bytes = std::uint64_t{columns_bytes} + dictionary_bytes;
    return parts_bytes == 0 ? 0 : parts_bytes + sizeof(std::uint64_t);
  }
  [[nodiscard]] std::uint64_t records_begin() const { return size_bytes() + annex_bytes(); }

  void set_checksums();
};

static_assert(offsetof(Header, version) == 8 && offsetof(Header, bloom_bits_per_key) == 12 &&
              offsetof(Header, cells) == 13 && offsetof(Header, salt) == 16 &&
              offsetof(Header, key_count) == 24 && offsetof(Header, records_end) == 32 &&
              offsetof(Header, partition_count) == 40 && offsetof(Header, pilot_lines) == 44 &&
              offsetof(Header, slot_lines) == 48 && offsetof(Header, filter_lines) == 52 &&
              offsetof(Header, secret) == 56 && offsetof(Header, checksum) == 248 &&
              offsetof(Header, value_bytes) == 256 && offsetof(Header, stored_value_bytes) == 264 &&
              offsetof(Header, columns_bytes) == 272 && offsetof(Header, dictionary_bytes) == 276 &&
              offsetof(Header, length_bits) == 280 && offsetof(Header, compression) == 281 &&
              offsetof(Header, second_checksum) == 288 && sizeof(Header) == 296);

/// The header of `file`, which is then known to be as long as the header says. Throws
/// ErrorCode::not_an_index, unsupported_version or damaged.
[[nodiscard]] Header read_header(std::string_view file, const std::filesystem::path& path);

/// Throws ErrorCode::damaged, adding the remedy to the cause.
[[noreturn]] void throw_damaged(const std::filesystem::path& path, const std::string& cause);

/// "the PART at byte OFFSET fails its checksum"
[[nodiscard]] std::string checksum_failure(std::string_view part, std::uint64_t offset_bytes);

}  // namespace hashdex::frozen
