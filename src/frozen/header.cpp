#include "frozen/header.hpp"

#include <algorithm>

#include "frozen/layout.hpp"
#include "hashdex/error.hpp"

namespace hashdex::frozen {
namespace {

std::uint64_t first_checksum_of(const Header& header) {
  return hashing::xxh3(bytes_of(header).substr(0, offsetof(Header, checksum)));
}

// If the checksum holds once the magic and the version are ours, then we wrote the header, and any
// other value in those fields is damage rather than the mark of another program or release.
bool was_written_by_us(Header header) {
  header.magic = file_magic;
  for (header.version = 1; header.version <= format_version; ++header.version) {
    if (header.checksum == first_checksum_of(header)) return true;
  }
  return false;
}

bool has_possible_cells(const Header& header) {
  constexpr std::uint8_t max_old_cell_bytes = 64;
  const CellShape cells = header.cells;
  if (cells.bytes == 0)
    return header.version != 2 && cells.key_bytes == 0 && cells.value_bytes == 0;
  if (!cells.lengths_vary() && !cells.fits(cells.key_bytes, cells.value_bytes)) return false;
  if (header.is_old()) {
    return header.version == 2 && cells.bytes >= min_record_bytes &&
           cells.bytes <= max_old_cell_bytes;
  }
  return cells.bytes >= cells.min_bytes() && cells.bytes <= CellShape::max_bytes;
}

// Bounds every field so that no sum in Layout overflows and no lookup leaves its partition.
bool is_consistent(const Header& header) {
  constexpr std::uint64_t max_records_end = std::uint64_t{1} << 52U;
  constexpr std::uint32_t max_lines = 1U << 20U;
  return has_possible_cells(header) && header.records_end >= header.records_begin() &&
         header.records_end < max_records_end &&
         header.length_bits <= SlotCodec::max_length_bits(header.records_end) &&
         header.compression <= 1 && all_zero(view_of(header.zeros)) &&
         std::min({header.partition_count, header.pilot_lines, header.slot_lines}) > 0 &&
         std::max({header.pilot_lines, header.slot_lines, header.filter_lines}) <= max_lines &&
         header.bloom_bits_per_key <= max_bloom_bits_per_key &&
         (header.bloom_bits_per_key == 0 && header.version == 1) == (header.filter_lines == 0) &&
         header.key_count <= Layout(header).slot_count();
}

}  // namespace

void Header::set_checksums() {
  checksum = first_checksum_of(*this);
  second_checksum = hashing::header_checksum(*this);
}

Header read_header(std::string_view file, const std::filesystem::path& path) {
  Header header;  // What a short file lacks keeps the value that raises no objection.
  char* const fields = writable_bytes(std::span(&header, 1)).data();
  file.copy(fields, offsetof(Header, value_bytes));
  file.copy(fields, header.size_bytes());

  const bool ours = was_written_by_us(header);
  if (!ours && (file.empty() || header.magic != file_magic)) {
    throw Error(ErrorCode::not_an_index, path,
                std::string(file.empty() ? "the file is empty" : "this is not a hashdex index") +
                    "; name an index directory or a frozen file");
  }
  if (!ours && header.version > format_version) {
    throw Error(ErrorCode::unsupported_version, path,
                "the frozen file has format version " + std::to_string(header.version) +
                    ", and this release reads up to version " + std::to_string(format_version) +
                    "; use a later release of hashdex");
  }
  if (file.size() < header.size_bytes()) {
    throw_damaged(path, "the file is cut off within its header");
  }
  if (header.checksum != first_checksum_of(header) ||
      (!header.is_old() && header.second_checksum != hashing::header_checksum(header))) {
    throw_damaged(path, checksum_failure("header", 0));
  }
  if (!ours || !is_consistent(header)) throw_damaged(path, "the header holds impossible values");

  const std::uint64_t expected_bytes = Layout(header).file_bytes();
  if (file.size() != expected_bytes) {
    throw_damaged(path, "the file has " + std::to_string(file.size()) + " bytes instead of " +
                            std::to_string(expected_bytes));
  }
  return header;
}

void throw_damaged(const std::filesystem::path& path, const std::string& cause) {
  throw Error(ErrorCode::damaged, path,
              cause + "; restore it from a copy or freeze the index anew");
}

std::string checksum_failure(std::string_view part, std::uint64_t offset_bytes) {
  return "the " + std::string(part) + " at byte " + std::to_string(offset_bytes) +
         " fails its checksum";
}

}  // namespace hashdex::frozen
