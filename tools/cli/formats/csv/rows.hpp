#pragma once

#include <array>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>

#include "cli/formats/csv/splitter.hpp"
#include "cli/formats/detection/detect.hpp"
#include "cli/formats/intake.hpp"
#include "cli/formats/text/lines.hpp"

namespace hashdex::formats {

/// Walks the well-formed rows of a table. On its way it skips blank rows, comments, copies of
/// the header and the footer, and rejects malformed rows.
class CsvRows {
 public:
  CsvRows(Lines& lines, Detected& table, Intake& intake);

  /// The row at the front, or null at the end. Call `pass` or `set_aside` to move on.
  [[nodiscard]] const CsvRow* peek();

  [[nodiscard]] std::uint64_t line() const { return lines_.number(); }

  /// What is in view of the file, from the row at the front on.
  [[nodiscard]] std::string_view text() const { return lines_.window().bytes(); }

  void pass(const CsvRow& row) { lines_.advance(row.length_bytes, row.line_ends); }
  void set_aside(const CsvRow& row);

  /// The flags that are worth trying, if the row at the front is a bad one.
  [[nodiscard]] Remedies remedies() const { return table_.remedies(lines_, intake_.options()); }

 private:
  /// Reads on, and looks for a footer once the end is in view. Returns false at the end.
  bool look_ahead();

  /// Moves past the line at the front if it is a comment, a copy of the header or in the footer.
  bool skip_line_without_data();
  [[nodiscard]] bool repeats_header(std::string_view text) const;

  /// Finds a copy that is quoted or padded in another way.
  [[nodiscard]] bool has_header_fields(const CsvRow& row) const;

  /// Returns false if no quote of the row is a stray one.
  bool reject_stray_quote(const CsvRow& row);
  void reject_malformed(const CsvRow& row, bool cut_short);

  Lines& lines_;
  Detected& table_;
  Splitter splitter_;
  Intake& intake_;
  /// By the first byte of a line: whether `skip_line_without_data` need look at it.
  std::array<bool, 256> may_lack_data_{};
  std::size_t lookahead_bytes_ = 0;  ///< How much must be in view, until the end has been seen.
  std::set<std::uint64_t> footer_lines_;
};

}  // namespace hashdex::formats
