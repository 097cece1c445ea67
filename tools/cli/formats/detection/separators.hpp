#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "cli/formats/csv/dialect.hpp"
#include "cli/formats/detection/sample.hpp"

// What might separate the fields of a file, and how strongly a line speaks for each. A weight is in
// the points of score.hpp: it is high for what text seldom holds, such as a tab, and low for the
// comma of a sentence.
namespace hashdex::formats {

struct Separator {
  Delimiter delimiter;
  bool is_in_use = true;     ///< Whether it is common enough to be taken without asking.
  double common_weight = 0;  ///< For a space or a slash, where only the whole sample can tell.

  /// Whether it is a space with nothing to speak for it but that the first words are distinct.
  [[nodiscard]] bool cuts_plain_words() const { return common_weight > 0 && common_weight < 1.2; }
};

/// The separators of spreadsheets that `text` holds, and always the comma.
[[nodiscard]] std::vector<Separator> usual_separators(std::string_view text);

/// The other signs and the gaps that most of the lines hold.
[[nodiscard]] std::vector<Separator> other_separators(SampleText text, const LineTest& is_comment);

/// The single space, with no weight if the lines are phrases or have gaps.
[[nodiscard]] Separator weigh_spaces(SampleText text, const LineTest& is_comment);

/// 0 if the line does not hold the separator, and negative if that is part of a time, an address or
/// the like. With `cuts_once`, only the first counts.
[[nodiscard]] double weigh(const Separator& separator, std::string_view line, bool cuts_once);

/// Whether a run of blanks stands within the line.
[[nodiscard]] bool has_gap(std::string_view line);

/// For Dialect::column_starts: empty unless spaces line up all the columns of the rows.
[[nodiscard]] std::vector<std::size_t> find_column_starts(Rows rows);

}  // namespace hashdex::formats
