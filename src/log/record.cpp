#include "log/record.hpp"

#include "base/arithmetic.hpp"
#include "hashdex/error.hpp"
#include "log/checksum.hpp"

namespace hashdex::log {
namespace {

struct LongLengths {
  std::uint32_t payload_bytes;
  std::uint16_t key_bytes;
  /// Spares a search through damaged bytes from checksumming a gigabyte for every false length.
  std::uint16_t check;

  [[nodiscard]] std::uint16_t expected_check() const {
    return static_cast<std::uint16_t>(mix(std::uint64_t{key_bytes} << 32U | payload_bytes));
  }
};
static_assert(short_header_bytes + sizeof(LongLengths) == long_header_bytes);

}  // namespace

void refuse_oversized(std::string_view key, std::string_view value) {
  const std::string cause =
      key.size() > max_key_bytes
          ? "a key of " + std::to_string(key.size()) +
                " bytes is past the limit of 65,535; use a digest of it as the key"
          : "a value of " + std::to_string(value.size()) +
                " bytes is past the limit of 1 GiB; split it over several keys";
  throw Error(ErrorCode::invalid_argument, {}, cause);
}

void encode_long_lengths(std::size_t key_bytes, std::size_t payload_bytes, char* out) {
  LongLengths lengths{static_cast<std::uint32_t>(payload_bytes),
                      static_cast<std::uint16_t>(key_bytes), 0};
  lengths.check = lengths.expected_check();
  store(out, lengths);
}

Lengths parse_long_lengths(std::string_view bytes) {
  if (bytes.size() < long_header_bytes) return {};
  const auto lengths = load<LongLengths>(&bytes[short_header_bytes]);
  const bool is_valid =
      (load<std::uint32_t>(&bytes[checksum_bytes]) & long_form) == long_form &&
      lengths.check == lengths.expected_check() &&
      lengths.payload_bytes <= max_value_bytes + deadline_bytes &&
      (lengths.key_bytes > max_short_key_bytes || lengths.payload_bytes > payload_length_mask);
  return is_valid ? Lengths{long_header_bytes, lengths.key_bytes, lengths.payload_bytes}
                  : Lengths{};
}

std::uint32_t portable_checksum(std::string_view encoded, std::size_t payload_bytes,
                                const Binding& binding) {
  const auto description = load<std::uint32_t>(&encoded[checksum_bytes]);
  if (payload_bytes > max_crc_payload_bytes) {
    const std::array<std::uint64_t, 2> block = {
        hashing::xxh3_of_long(encoded.substr(encoded.size() - payload_bytes), 0), 0};
    const char* const bytes = bytes_of(block).data();
    return hashing::has_crc32c_instruction
               ? crc_of<hashing::crc32c_by_instruction>(bytes, 0, block_bytes, description, binding)
               : crc_of<hashing::crc32c_by_table>(bytes, 0, block_bytes, description, binding);
  }
  // The last block is read whole, so a very short record needs bytes in front of it.
  std::array<char, block_bytes> padded{};
  const char* payload = encoded.data() + encoded.size() - payload_bytes;
  if (payload_bytes < block_bytes) {
    std::copy_n(payload, payload_bytes, padded.end() - payload_bytes);
    payload = padded.data() + block_bytes - payload_bytes;
  }
  const std::size_t blocks = blocks_before_the_last(payload_bytes);
  return crc_of<hashing::crc32c_by_table>(payload, blocks, payload_bytes - blocks * block_bytes,
                                          description, binding);
}

}  // namespace hashdex::log
