#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "cli/formats/detection/table.hpp"
#include "cli/formats/intake.hpp"

// This folder makes every guess about the format and layout of a file. For a table, ranking.hpp
// lists the ways to read its first lines, table.hpp applies each, and score.hpp says how well it
// did. That one score chooses the reading, the advice, and when to refuse.
namespace hashdex::formats {

/// What the top of a file says about the rows below.
struct Detected : Table {
  std::string header_text{};     ///< As typed; empty if there is no header.
  std::uint64_t first_line = 0;  ///< Of the header or the first row.

  std::optional<Delimiter> given{};
  std::string sample{};  ///< A copy of the text that was ranked.
  std::uint64_t sample_line = 0;

  /// The flags of the reading that does best once the bad row at the front of `lines` is seen as
  /// well. None if that is this reading, or if no other is clearly the best.
  [[nodiscard]] Remedies remedies(const Lines& lines, const ReadOptions& options) const;
};

/// Reads up to the first row of data, and tells the listener what it found. Throws FormatError if
/// there is no row, or if the best reading needs a flag or has a close rival.
[[nodiscard]] Detected detect_table(Lines& lines, Intake& intake);

}  // namespace hashdex::formats
