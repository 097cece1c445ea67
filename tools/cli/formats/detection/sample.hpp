#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/csv/splitter.hpp"
#include "cli/formats/text/lines.hpp"

// The first rows of a file, on which every guess rests.
namespace hashdex::formats {

struct SampleRow {
  std::uint64_t line = 0;
  std::vector<std::string> fields{};  ///< Empty if the row is flawed.
  std::string text{};                 ///< As typed, without the line end.
  std::vector<std::size_t> quoted_columns{};
  std::uint64_t lines = 1;
  Flaw flaw = Flaw::none;
  bool after_blank_row = false;

  [[nodiscard]] bool is_quoted(std::size_t column) const {
    return std::ranges::binary_search(quoted_columns, column);
  }

  [[nodiscard]] std::size_t filled_fields() const;

  /// The number of fields up to the last one that is filled.
  [[nodiscard]] std::size_t used_fields() const;
};

using Sample = std::vector<SampleRow>;
using Rows = std::span<const SampleRow>;
using LineTest = std::function<bool(std::string_view line)>;

/// Whole lines of a file. A block of line feeds, or more lines, must follow them in memory.
struct SampleText {
  std::string_view bytes;
  std::uint64_t line = 1;  ///< The number of the first.
  bool complete = false;   ///< Whether the file ends with them.

  /// Without the lines above that one.
  [[nodiscard]] SampleText from_line(std::uint64_t number) const;
};

/// The next 1,000 lines of data, or all that is in view once `min_bytes` are. It consumes nothing.
[[nodiscard]] SampleText sample_text(const Lines& lines,
                                     std::size_t min_bytes = 2 * Window::chunk_bytes);

/// The rows that are not blank and do not start with a line that `ignores` picks.
[[nodiscard]] Sample sample_rows(SampleText text, const Dialect& dialect, const LineTest& ignores);

/// The cells of one column that are not empty.
[[nodiscard]] std::vector<std::string_view> filled_cells(Rows rows, std::size_t column);

struct Width {
  std::size_t fields = 0;
  std::size_t rows = 0;  ///< How many have that many fields.
};

/// The commonest number of fields that is at least `min_fields`; of equals, the earliest.
[[nodiscard]] Width commonest_width(Rows rows, std::size_t min_fields);

/// The share of `items` that pass the test, from 0 to 1; 0 if there are none.
template <typename Items, typename Test>
[[nodiscard]] double share_of(const Items& items, Test test) {
  if (items.empty()) return 0;
  return static_cast<double>(std::ranges::count_if(items, test)) /
         static_cast<double>(items.size());
}

/// The share that counts as all but a few exceptions.
inline constexpr double nearly_all = 0.9;

/// The number of distinct cells over that of all; 0 if there are none.
[[nodiscard]] double distinct_share(std::span<const std::string_view> cells);

}  // namespace hashdex::formats
