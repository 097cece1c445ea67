#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "frozen/header.hpp"

// The writer's choices of a file's dimensions. Readers depend on none of them.

namespace hashdex::frozen {

/// Counts records by their lengths.
class LengthCounts {
 public:
  void add(const Record& record) {
    if (record.is_short()) ++by_value_width_[std::bit_width(record.value.size())];
    const std::size_t length = record.key.size() + record.value.size();
    if (length > max_length || record.is_compressed) return;
    ++by_sum_[length];
    ++by_pair_[index_of(record.key.size(), record.value.size())];
  }

  struct Total {
    std::uint64_t records = 0;
    std::uint64_t encoded_bytes = 0;  ///< What they take outside cells.
  };
  /// The records that fit in such cells.
  [[nodiscard]] Total fitting(CellShape cells) const;

  /// The smallest cells for the commonest pair of lengths.
  [[nodiscard]] CellShape commonest() const;

  /// How many bits hold the length of nearly every value.
  [[nodiscard]] unsigned usual_value_width() const;

 private:
  static constexpr std::size_t max_length = CellShape::max_bytes - checksum_bytes;

  [[nodiscard]] static std::size_t index_of(std::size_t key_bytes, std::size_t value_bytes) {
    return key_bytes * (max_length + 1) + value_bytes;
  }

  std::array<std::uint64_t, max_value_length_bits + 1> by_value_width_{};
  // Of the records that are short enough for a cell.
  std::array<std::uint64_t, max_length + 1> by_sum_{};
  std::vector<std::uint64_t> by_pair_ = std::vector<std::uint64_t>(index_of(max_length + 1, 0));
};

[[nodiscard]] std::uint32_t partition_count_for(std::uint64_t key_count);

/// How many bits of a slot line's slots give the value's length.
[[nodiscard]] std::uint8_t choose_length_bits(const Header& header, const LengthCounts& lengths);

/// The cells that hold nearly all records and make the file smallest; none if they would not make
/// it smaller. The header has all but the partitions' lines, as for a file without cells.
[[nodiscard]] CellShape choose_cells(const Header& header, const LengthCounts& lengths);

/// Sets the numbers of lines, given the number of keys in the fullest partition.
void choose_partition_shape(Header& header, std::uint64_t most_keys);

}  // namespace hashdex::frozen
