#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/formats/detection/comments.hpp"
#include "cli/formats/detection/header.hpp"
#include "cli/formats/detection/separators.hpp"

namespace hashdex::formats {

/// One way to read a file: the choices that the ranking makes, or that flags make for it.
struct TableReading {
  Separator separator{};  ///< What the dialect's delimiter is weighed by.
  Dialect dialect;
  std::uint64_t first_line = 0;  ///< The lines above it are a title. 0 if there is none.
  std::optional<std::string> comment{};
  std::optional<bool> header{};
  bool has_second_header = false;  ///< Such as units, or a ruler, under the names.
  bool is_ragged = false;
};

/// The first rows of a file as one reading makes them out.
struct Table {
  Table(SampleText text, TableReading chosen, const ReadOptions& options);

  /// Whether a blank line follows the title.
  [[nodiscard]] bool title_is_set_apart() const {
    return !title.empty() && reading.first_line > title.back().line + 1;
  }

  /// Finds the names and the widths from `header` and `rows`.
  void settle_columns();

  /// Whether the row has the fields that the table needs.
  [[nodiscard]] bool fits(const SampleRow& row) const;

  /// Whether the row would be read, rather than be a bad row for its width or its quotes.
  [[nodiscard]] bool accepts(const SampleRow& row) const;

  TableReading reading;
  Comments comments;
  Sample title{};
  FirstRow verdict = FirstRow::data;
  std::optional<SampleRow> header{};
  bool header_is_comment = false;
  std::optional<SampleRow> second_header{};
  Sample rows{};

  bool quotes_are_sure = false;      ///< Then none is suspected of being plain text.
  std::vector<std::string> names{};  ///< One for each column; empty where it has none.
  /// Leaves out unnamed, empty columns at the end. In ragged rows, fields past these are extra.
  std::size_t used_columns = 1;
  std::size_t row_fields = 1;  ///< With those columns, and with a separator that ends each row.

 private:
  void find_header(const ReadOptions& options);
};

}  // namespace hashdex::formats
