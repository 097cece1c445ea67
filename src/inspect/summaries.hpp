#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/arithmetic.hpp"
#include "hashdex/inspect.hpp"

// The ways in which a survey sums up what it finds, and stays small whatever the size of the table.

namespace hashdex::inspect {

inline void add_length(Lengths& lengths, std::uint64_t length) {
  constexpr std::uint64_t most_bins = 1024;
  const std::uint64_t bin = std::min(length, most_bins);
  if (length > lengths.longest) {
    lengths.longest = length;
    lengths.histogram.resize(bin);
  }
  ++lengths.count;
  lengths.total += length;
  ++lengths.histogram[bin - 1];
}

/// 1 if there are no bytes, or if they are not known, as in a frozen file before version 3.
[[nodiscard]] inline double compression_ratio(std::uint64_t stored_bytes,
                                              std::uint64_t value_bytes) {
  if (value_bytes == 0) return 1;
  return static_cast<double>(stored_bytes) / static_cast<double>(value_bytes);
}

/// A table cut into regions of one size, but for a shorter last one.
class Occupancy {
 public:
  static constexpr std::uint64_t most_regions = 2048;

  explicit Occupancy(std::uint64_t group_count)
      : region_groups_(divide_up(group_count, most_regions)) {
    for (std::uint64_t first = 0; first < group_count; first += region_groups_) {
      regions_.push_back({.groups = std::min(region_groups_, group_count - first)});
    }
  }

  [[nodiscard]] Region& around(std::uint64_t group) { return regions_[group / region_groups_]; }
  [[nodiscard]] const std::vector<Region>& regions() const { return regions_; }

 private:
  std::uint64_t region_groups_;
  std::vector<Region> regions_;
};

}  // namespace hashdex::inspect
