#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/csv/splitter.hpp"
#include "cli/formats/detection/sample.hpp"
#include "cli/formats/intake.hpp"

namespace hashdex::formats {

/// The marker of a line such as "// note" or ";note"; empty if it has none that is in wide use.
[[nodiscard]] std::string_view usual_comment_marker(std::string_view line);

/// Tells comments from rows that happen to start with the same marker, as "#ff0000,red" does.
///
/// A line is *marked* if it starts with the marker, and is a *remark* if a blank or nothing follows
/// that.
class Comments {
 public:
  /// Unless a marker is `given`, the start of `text` chooses it.
  Comments(std::string_view text, const Dialect& dialect, const std::optional<std::string>& given,
           const ReadOptions& options);

  /// Of a very long comment at the top, skips all but the end, lest it fill the sample.
  static void pass_licence(Lines& lines, Intake& intake);

  /// Empty if nothing is a comment.
  [[nodiscard]] const std::string& marker() const { return marker_; }
  [[nodiscard]] bool is_marked(std::string_view line) const;

  /// The rows of `text`, without comments. It learns their shape, which the calls below need.
  [[nodiscard]] Sample find_rows(SampleText text, const ReadOptions& options);

  /// The last comment above the rows, if it could name the columns.
  [[nodiscard]] const std::optional<SampleRow>& names() const { return names_; }

  /// `line` must lie in a Window. Each call counts a marked row anew.
  [[nodiscard]] bool is_comment(std::string_view line);

  /// How many marked lines `is_comment` has found to be rows.
  [[nodiscard]] std::uint64_t marked_rows() const { return marked_rows_; }

  /// Whether a space follows a separator in the line, as in a sentence and unlike in the rows.
  [[nodiscard]] bool is_spaced_like_prose(std::string_view line) const;

 private:
  [[nodiscard]] bool is_remark(std::string_view line) const;
  [[nodiscard]] bool is_bare(std::string_view line) const;

  void learn_shape(Rows rows);
  [[nodiscard]] bool has_row_width(const CsvRow& row) const;
  [[nodiscard]] bool has_row_numbers(const CsvRow& row) const;
  [[nodiscard]] bool judge(std::string_view line);

  /// `block` is the marked lines at the top. Returns how many of them are comments.
  [[nodiscard]] std::size_t count_top_comments(std::span<const std::string_view> block);
  [[nodiscard]] std::optional<SampleRow> as_names(std::string_view line, std::uint64_t number);

  std::string marker_;
  bool is_given_;  ///< Then every marked line is a comment.

  Dialect dialect_;
  Splitter splitter_;
  std::optional<SampleRow> names_;
  std::size_t width_ = 0;
  std::set<std::size_t> widths_;
  std::vector<std::size_t> numeric_columns_;
  bool rows_are_spaced_ = false;  ///< Whether a space follows their separators.
  bool has_marked_keys_ = false;
  bool has_remarks_on_top_ = false;
  std::uint64_t marked_rows_ = 0;
};

}  // namespace hashdex::formats
