#pragma once

#include <optional>

#include "frozen/codec.hpp"
#include "frozen/layout.hpp"
#include "io/mapped_file.hpp"

namespace hashdex::frozen {

/// Reads all records of a frozen file front to back, verifying each: those before the partitions,
/// and then those in cells. The mapping must outlive it.
class Scanner {
 public:
  Scanner(const io::MappedFile& mapping, const Header& header)
      : records_(mapping.bytes().substr(0, header.records_end)),
        codec_(header),
        layout_(header),
        offset_(header.records_begin()),
        partition_(layout_.has_cells() ? 0 : layout_.partition_count),
        read_ahead_(mapping.file(), layout_.has_cells() ? layout_.file_bytes() : records_.size()) {}

  /// Nothing at the end, or at damage; `at_end` then tells which.
  [[nodiscard]] std::optional<Record> next() {
    return is_among_records() ? next_among_records() : next_in_cells();
  }

  /// The offset of what it reads next.
  [[nodiscard]] std::uint64_t position() const {
    return is_among_records() ? offset_ : cell_begin();
  }
  [[nodiscard]] bool is_among_records() const { return offset_ < records_.size(); }
  [[nodiscard]] bool at_end() const {
    return !is_among_records() && partition_ == layout_.partition_count;
  }

  /// Goes on at a later record before the partitions, or at the end of those.
  void skip_to(std::uint64_t offset) { offset_ = offset; }

 private:
  [[nodiscard]] std::optional<Record> next_among_records() {
    read_ahead_.reach(offset_);
    // The processor's own prefetching stops at the end of each page.
    __builtin_prefetch(records_.data() + offset_ + page_bytes);
    Record record;
    const std::string_view rest = records_.substr(offset_);
    const std::string_view encoded = rest.substr(0, codec_.parse(rest, record));
    if (encoded.empty() || !codec_.is_intact(encoded, offset_, record)) return std::nullopt;
    offset_ += encoded.size();
    return record;
  }

  [[nodiscard]] std::optional<Record> next_in_cells() {
    while (partition_ < layout_.partition_count) {
      const std::uint64_t begin = cell_begin();
      read_ahead_.reach(begin);
      Record record;
      const CellKind kind = codec_.read_cell(records_.data() + begin, begin, record);
      if (kind == CellKind::damaged) break;
      if (++cell_ == layout_.slots_per_partition) {
        cell_ = 0;
        ++partition_;
      }
      if (kind == CellKind::record) return record;
    }
    return std::nullopt;
  }

  [[nodiscard]] std::uint64_t cell_begin() const {
    return std::min(layout_.partition_begin(partition_) + layout_.cell_at(cell_),
                    layout_.partitions_end());
  }

  std::string_view records_;  ///< The file up to `records_end`.
  Codec codec_;
  Layout layout_;
  std::uint64_t offset_;
  std::uint64_t partition_;
  std::uint64_t cell_ = 0;  ///< Within the partition.
  io::ReadAhead read_ahead_;
};

}  // namespace hashdex::frozen
