#include "frozen/codec.hpp"

#include <algorithm>
#include <cstring>

#include "records/record.hpp"

// Versions 1 and 2 have the records of index format 1, and checksum a cell as such a record. A
// padded cell of version 2 has one byte for each length.

namespace hashdex::frozen {
namespace {

constexpr std::size_t long_key_length_at = short_header_bytes;
constexpr std::size_t long_value_code_at = long_key_length_at + sizeof(std::uint16_t);

void store_lengths(char* start, std::uint64_t lengths) {
  std::memcpy(start + checksum_bytes, &lengths, short_header_bytes - checksum_bytes);
}

std::size_t parse_old(std::string_view bytes, Record& record) {
  records::Record old;
  const std::size_t size_bytes = records::parse(bytes, old);
  record = {old.key, old.value};
  return old.tombstone || old.continues ? 0 : size_bytes;
}

std::uint32_t old_checksum(std::string_view encoded, std::uint64_t offset, Salt salt) {
  return records::checksum(encoded, records::Offset{offset}, static_cast<records::Salt>(salt));
}

}  // namespace

std::size_t Codec::parse(std::string_view bytes, Record& record) const {
  if (is_old_) return parse_old(bytes, record);
  if (bytes.size() < min_record_bytes) return 0;
  const std::uint64_t lengths = lengths_in(bytes.data());
  std::size_t key_at = short_header_bytes;
  std::size_t key_bytes = lengths % (1U << key_length_bits);
  std::size_t value_code = lengths >> key_length_bits;
  if (lengths == long_form) {
    if (bytes.size() < long_header_bytes) return 0;
    key_at = long_header_bytes;
    key_bytes = load<std::uint16_t>(&bytes[long_key_length_at]);
    value_code = load<std::uint32_t>(&bytes[long_value_code_at]);
  }
  const std::size_t value_bytes = value_code / 2;
  if (value_bytes > max_value_bytes || key_at + key_bytes + value_bytes > bytes.size()) return 0;
  record = {bytes.substr(key_at, key_bytes), bytes.substr(key_at + key_bytes, value_bytes),
            value_code % 2 != 0};
  return record.is_short() == (lengths != long_form) ? record.size_bytes() : 0;
}

bool Codec::is_intact(std::string_view encoded, std::uint64_t offset, const Record& record) const {
  return load<std::uint32_t>(encoded.data()) ==
         (is_old_ ? old_checksum(encoded, offset, salt_)
                  : checksum(record, offset, encoded.data() + encoded.size()));
}

CellKind Codec::read_cell(const char* cell, std::uint64_t offset, Record& record) const {
  const bool parses = parse_cell(cell, record);
  if (!parses && !is_old_) return CellKind::damaged;
  const std::uint32_t mark =
      load<std::uint32_t>(cell) ^ (is_old_ ? old_checksum({cell, cells_.bytes}, offset, salt_)
                                           : checksum(record, offset, cell + cells_.bytes));
  if (mark == reference_mark) return CellKind::reference;
  return mark == 0 && parses ? CellKind::record : CellKind::damaged;
}

void Codec::write(const Record& record, std::span<char> out, std::uint64_t offset) const {
  std::ranges::fill(out.first(min_record_bytes), 0);
  char* key = out.data() + short_header_bytes;
  store_lengths(out.data(), record.is_short() ? record.lengths() : long_form);
  if (!record.is_short()) {
    store(&out[long_key_length_at], static_cast<std::uint16_t>(record.key.size()));
    store(&out[long_value_code_at], static_cast<std::uint32_t>(record.value_code()));
    key = out.data() + long_header_bytes;
  }
  char* const value = copy_to(key, record.key);
  copy_to(value, record.value);
  const Record written{record.key, {value, record.value.size()}, record.is_compressed};
  store(out.data(), checksum(written, offset, out.data() + out.size()));
}

void Codec::write_cell(const Record& record, char* cell) const {
  store(cell, std::uint32_t{1});
  if (cells_.lengths_vary()) store_lengths(cell, record.lengths());
  char* const value = copy_to(cell + cells_.header_bytes(), record.key);
  std::fill(copy_to(value, record.value), cell + cells_.bytes, 0);
}

void Codec::seal_cell(char* cell, std::uint64_t offset) const {
  Record record;
  if (!parse_cell(cell, record)) return;
  const std::uint32_t mark = load<std::uint32_t>(cell) == 0 ? reference_mark : 0;
  store(cell, checksum(record, offset, cell + cells_.bytes) ^ mark);
}

// Reads a cell as a record, which in version 3 a reference is too as far as its checksum goes.
// False if that would overrun the cell.
bool Codec::parse_cell(const char* cell, Record& record) const {
  std::size_t key_at = checksum_bytes;
  std::size_t key_bytes = cells_.key_bytes;
  std::size_t value_bytes = cells_.value_bytes;
  if (cells_.lengths_vary()) {
    if (!is_old_) return parse({cell, cells_.bytes}, record) != 0 && !record.is_compressed;
    key_bytes = load<std::uint8_t>(cell + key_at++);
    value_bytes = load<std::uint8_t>(cell + key_at++);
  }
  if (key_at + key_bytes + value_bytes > cells_.bytes) return false;
  record = {{cell + key_at, key_bytes}, {cell + key_at + key_bytes, value_bytes}};
  return true;
}

std::uint32_t Codec::checksum(const Record& record, std::uint64_t offset, const char* end) const {
  const std::uint64_t hash = hashing::first_hash(record.key, secret_);
  return hashing::has_crc32c_instruction
             ? checksum_of<hashing::crc32c_by_instruction>(record, hash, offset, end)
             : checksum_of<hashing::crc32c_by_table>(record, hash, offset, end);
}

}  // namespace hashdex::frozen
