#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/expiry.hpp"
#include "hashdex/options.hpp"
#include "hashing/xxh3.hpp"
#include "log/offset.hpp"

// A record is a header, the key and the payload. The payload is the value, after its deadline if it
// has one.
//
//   | checksum | description | lengths, if long | key | deadline, if expiring | value |
//        4            4               8                            8
//
//   description   bits 0..17: length of the payload    18..26: length of the key    27: always set
//                 28: compressed    29: expiring    30: tombstone    31: the commit goes on
//
// If a length does not fit there, the record is long: both of those fields are all ones, and the
// lengths follow. Bit 27 keeps unused space, which is zero, from ever reading as a record.

namespace hashdex::log {

inline constexpr std::size_t checksum_bytes = 4;
inline constexpr std::size_t short_header_bytes = 8;
inline constexpr std::size_t long_header_bytes = 16;
inline constexpr std::size_t deadline_bytes = 8;

inline constexpr unsigned key_length_shift = 18;
inline constexpr std::uint32_t payload_length_mask = (1U << key_length_shift) - 1;
inline constexpr std::uint32_t record_bit = 1U << 27U;
inline constexpr std::uint32_t compressed_bit = 1U << 28U;
inline constexpr std::uint32_t expiring_bit = 1U << 29U;
inline constexpr std::uint32_t tombstone_bit = 1U << 30U;
inline constexpr std::uint32_t continues_bit = 1U << 31U;
inline constexpr std::uint32_t long_form = record_bit - 1;
inline constexpr std::size_t max_short_key_bytes = (long_form >> key_length_shift) - 1;

/// A key's XXH3 hash under the index's secret. It places the key in the table, and stands for the
/// key in its record's checksum.
enum class KeyHash : std::uint64_t {};

[[nodiscard]] inline KeyHash hash_of(std::string_view key, const hashing::Secret& secret) {
  return KeyHash{hashing::first_hash(key, secret)};
}

struct Record {
  std::string_view key{};
  std::string_view value{};  ///< As it is stored.
  Deadline deadline = never;
  bool tombstone = false;  ///< It erases the key.
  bool compressed = false;
  bool continues = false;  ///< The next record belongs to the same commit.

  [[nodiscard]] bool is_expiring() const { return deadline != never; }
  [[nodiscard]] std::size_t payload_bytes() const {
    return (is_expiring() ? deadline_bytes : 0) + value.size();
  }
  [[nodiscard]] bool is_short() const {
    return key.size() <= max_short_key_bytes && payload_bytes() <= payload_length_mask;
  }
  [[nodiscard]] std::size_t size_bytes() const {
    return (is_short() ? short_header_bytes : long_header_bytes) + key.size() + payload_bytes();
  }
};

[[nodiscard]] inline Record tombstone_for(std::string_view key) {
  return {.key = key, .tombstone = true};
}

/// A record that lies in the log.
struct Located {
  Record record;
  Offset offset{};
  Reference reference{};
  std::uint64_t size_bytes = 0;
  KeyHash hash{};

  [[nodiscard]] static Located at(Offset offset, const Record& record, KeyHash hash) {
    return {
        record, offset, {offset, size_class_of(record.payload_bytes())}, record.size_bytes(), hash};
  }
};

/// Throws ErrorCode::invalid_argument if the key or the value is past its limit.
[[noreturn]] void refuse_oversized(std::string_view key, std::string_view value);
inline void require_within_limits(const Record& record) {
  if (record.key.size() > max_key_bytes || record.value.size() > max_value_bytes)
    refuse_oversized(record.key, record.value);
}

void encode_long_lengths(std::size_t key_bytes, std::size_t payload_bytes, char* out);

/// Writes all but the checksum to `out`, which has room for `record.size_bytes()`.
inline void encode(const Record& record, char* out) {
  const std::size_t payload_bytes = record.payload_bytes();
  const bool is_short = record.is_short();
  const auto lengths = static_cast<std::uint32_t>(
      is_short ? record.key.size() << key_length_shift | payload_bytes : long_form);
  store(out + checksum_bytes, lengths | record_bit | (record.compressed ? compressed_bit : 0) |
                                  (record.is_expiring() ? expiring_bit : 0) |
                                  (record.tombstone ? tombstone_bit : 0) |
                                  (record.continues ? continues_bit : 0));
  if (!is_short) [[unlikely]]
    encode_long_lengths(record.key.size(), payload_bytes, out + short_header_bytes);
  out = copy_to(out + (is_short ? short_header_bytes : long_header_bytes), record.key);
  if (record.is_expiring()) {
    store(out, record.deadline.time_since_epoch().count());
    out += deadline_bytes;
  }
  copy_to(out, record.value);
}

/// Adds an encoded record to a string of them.
inline void append(const Record& record, std::string& out) {
  const std::size_t start = out.size();
  out.append(record.size_bytes(), '\0');
  encode(record, &out[start]);
}

/// What a record's header says. All are 0 for bytes that are no header.
struct Lengths {
  std::size_t header_bytes = 0;
  std::size_t key_bytes = 0;
  std::size_t payload_bytes = 0;

  [[nodiscard]] std::size_t size_bytes() const { return header_bytes + key_bytes + payload_bytes; }
};

[[nodiscard]] Lengths parse_long_lengths(std::string_view bytes);

[[nodiscard, gnu::always_inline]] inline Lengths parse_lengths(std::string_view bytes) {
  if (bytes.size() < short_header_bytes) return {};
  const auto description = load<std::uint32_t>(&bytes[checksum_bytes]);
  const std::size_t key_bytes = (description & long_form) >> key_length_shift;
  if ((description & record_bit) == 0) return {};
  if (key_bytes > max_short_key_bytes) [[unlikely]]
    return parse_long_lengths(bytes);
  return {short_header_bytes, key_bytes, description & payload_length_mask};
}

/// Reads the record that begins `bytes`, without verifying it. Returns its size, or 0 if no record
/// fits there.
[[gnu::always_inline]] inline std::size_t parse(std::string_view bytes, Record& record) {
  const Lengths lengths = parse_lengths(bytes);
  if (lengths.header_bytes == 0 || lengths.size_bytes() > bytes.size()) return 0;
  const auto description = load<std::uint32_t>(&bytes[checksum_bytes]);
  const char* const key = bytes.data() + lengths.header_bytes;
  record = {.key = {key, lengths.key_bytes},
            .value = {key + lengths.key_bytes, lengths.payload_bytes},
            .tombstone = (description & tombstone_bit) != 0,
            .compressed = (description & compressed_bit) != 0,
            .continues = (description & continues_bit) != 0};
  if ((description & expiring_bit) != 0) {
    if (lengths.payload_bytes < deadline_bytes) return 0;
    record.deadline = Deadline(Deadline::duration(load<std::int64_t>(record.value.data())));
    record.value.remove_prefix(deadline_bytes);
    if (!record.is_expiring()) return 0;
  }
  return lengths.size_bytes();
}

/// Calls `visit(record)` for each record that `append` has put in a string.
template <typename Visit>
void for_each_record(std::string_view encoded, const Visit& visit) {
  for (Record record; !encoded.empty(); visit(record))
    encoded.remove_prefix(parse(encoded, record));
}

[[nodiscard]] inline bool are_all_tombstones(std::string_view encoded) {
  Record record{.tombstone = true};
  while (!encoded.empty() && record.tombstone) encoded.remove_prefix(parse(encoded, record));
  return record.tombstone;
}

}  // namespace hashdex::log
