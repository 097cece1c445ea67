#pragma once

#include <cstddef>
#include <span>

#include "cli/formats/detection/table.hpp"

namespace hashdex::formats {

/// How well a reading explains the sample. Each line earns the weight of the separator that it
/// holds, and each sign of a wrong reading costs points.
struct Score {
  double points = 0;
  double faults = 0;  ///< What the signs cost, and so the most that mending them could gain.
  std::size_t lines = 0;
  std::size_t bad_rows = 0;
  bool has_leftovers = false;  ///< Quotes or escapes survive in its cells.
  bool has_odd_top = false;    ///< Its header or one of its first rows has a fault.
};

/// `separators` are all that the file might have: one that is left in a key counts against the
/// reading. `last_line` is where the sample ends, even if a quoted field hides that.
[[nodiscard]] Score score(const Table& table, std::span<const Separator> separators,
                          std::uint64_t last_line, const ReadOptions& options);

}  // namespace hashdex::formats
