#include "records/record.hpp"

#include "hashing/xxh3.hpp"

namespace hashdex::records {
namespace {

constexpr std::size_t lead_at = checksum_bytes;
constexpr std::size_t short_value_length_at = 5;
constexpr std::size_t key_length_at = 6;
constexpr std::size_t value_length_at = 8;
constexpr std::size_t length_check_at = 12;

// Spares a search through damaged bytes from checksumming a gigabyte for every false length.
std::uint16_t length_check(const char* header) {
  return static_cast<std::uint16_t>(
      hashing::xxh3({header + short_value_length_at, length_check_at - short_value_length_at}));
}

}  // namespace

std::size_t parse_long(std::string_view bytes, Record& record) {
  if (bytes.size() < long_header_bytes) return 0;
  if ((load<std::uint8_t>(&bytes[lead_at]) & long_form) != long_form) return 0;
  if (bytes[short_value_length_at] != 0) return 0;
  if (load<std::uint16_t>(&bytes[length_check_at]) != length_check(bytes.data())) return 0;

  const std::size_t key_bytes = load<std::uint16_t>(&bytes[key_length_at]);
  const std::size_t value_bytes = load<std::uint32_t>(&bytes[value_length_at]);
  const std::size_t size = long_header_bytes + key_bytes + value_bytes;
  if (value_bytes > max_value_bytes || size > bytes.size()) return 0;
  record.key = bytes.substr(long_header_bytes, key_bytes);
  record.value = bytes.substr(long_header_bytes + key_bytes, value_bytes);
  return record.is_short() ? 0 : size;
}

}  // namespace hashdex::records
