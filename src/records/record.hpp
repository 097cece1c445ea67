#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/bytes.hpp"
#include "hashdex/options.hpp"
#include "records/checksum.hpp"

// The records of format 1, which are only read any more.
//
// A record is a header, the key and the value. The header has a short and a long form:
//
//   byte    0..3       4      5              6..7         8..11          12..13
//   short   checksum   lead   value length
//   long    checksum   lead   0              key length   value length   check of bytes 5..11
//
//   lead    bit 7: tombstone    bit 6: the commit goes on    bits 0..5: key length + 1, or 63: long
//
// No record has a lead of 0, so unused space never parses.

namespace hashdex::records {

inline constexpr std::size_t short_header_bytes = 6;
inline constexpr std::size_t long_header_bytes = 14;
inline constexpr unsigned tombstone_bit = 0x80;
inline constexpr unsigned continues_bit = 0x40;
inline constexpr unsigned long_form = 0x3f;
inline constexpr std::size_t max_short_key_bytes = long_form - 2;
inline constexpr std::size_t max_short_value_bytes = 255;

struct Record {
  std::string_view key{};
  std::string_view value{};
  bool tombstone = false;
  bool continues = false;  ///< The next record belongs to the same commit.

  [[nodiscard]] bool is_short() const {
    return key.size() <= max_short_key_bytes && value.size() <= max_short_value_bytes;
  }

  [[nodiscard]] std::size_t size_bytes() const {
    return (is_short() ? short_header_bytes : long_header_bytes) + key.size() + value.size();
  }
};

/// The size of the record that begins `bytes`, after filling in `record`; or 0 if none fits there.
std::size_t parse_long(std::string_view bytes, Record& record);

/// Reads the record that begins `bytes`, without verifying it. Returns as parse_long does.
[[gnu::always_inline]] inline std::size_t parse(std::string_view bytes, Record& record) {
  if (bytes.size() < short_header_bytes) return 0;
  const unsigned lead = load<std::uint8_t>(&bytes[checksum_bytes]);
  record.tombstone = (lead & tombstone_bit) != 0;
  record.continues = (lead & continues_bit) != 0;
  const std::size_t key_bytes = std::size_t{lead & long_form} - 1;
  if (key_bytes > max_short_key_bytes) {
    Record copy = record;  // Keeps the caller's record in registers on the short path.
    const std::size_t size = parse_long(bytes, copy);
    record = copy;
    return size;
  }
  const std::size_t value_bytes = load<std::uint8_t>(&bytes[checksum_bytes + 1]);
  const std::size_t size = short_header_bytes + key_bytes + value_bytes;
  if (size > bytes.size()) return 0;
  record.key = {bytes.data() + short_header_bytes, key_bytes};
  record.value = {bytes.data() + short_header_bytes + key_bytes, value_bytes};
  return size;
}

/// Reads the record at `offset` in `file`. Returns its size, or 0 unless a whole one with the right
/// checksum is there.
[[nodiscard, gnu::always_inline]] inline std::size_t read(std::string_view file, Offset offset,
                                                          Salt salt, Record& record) {
  if (in_bytes(offset) >= file.size()) return 0;
  file.remove_prefix(in_bytes(offset));
  const std::size_t size = parse(file, record);
  if (size == 0) return 0;
  return load<std::uint32_t>(file.data()) == checksum({file.data(), size}, offset, salt) ? size : 0;
}

[[nodiscard, gnu::always_inline]] inline std::optional<Record> read(std::string_view file,
                                                                    Offset offset, Salt salt) {
  Record record;
  if (read(file, offset, salt, record) == 0) return std::nullopt;
  return record;
}

}  // namespace hashdex::records
