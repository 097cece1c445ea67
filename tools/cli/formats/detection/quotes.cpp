#include "cli/formats/detection/quotes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/formats/detection/cells.hpp"
#include "cli/formats/detection/header.hpp"

namespace hashdex::formats {

bool has_stray_quotes(std::string_view row, const Dialect& dialect, std::size_t width,
                      std::string_view header) {
  if (first_line(row).size() == row.size()) return false;
  if (dialect.delimiter.is_white_space())
    return row.starts_with("\" ") || first_line(row).ends_with(" \"");
  if (!dialect.is_standard()) return false;
  const char separator = dialect.delimiter.text[0];
  std::size_t lone_quotes = 0;
  for (; !row.empty(); row = after_first_line(row)) {
    const std::string line = separator + std::string(first_line(row)) + separator;
    if (line.size() == 2) continue;
    if (static_cast<std::size_t>(std::ranges::count(line, separator)) != width + 1) return false;
    if (line[1] == separator) return false;
    if (holds(line, std::string{separator, '"', separator})) ++lone_quotes;
  }
  // The lines of an address in quotes may each hold a comma, but hardly a tab.
  return lone_quotes >= 2 || (separator == '\t' && width > 1 && !is_dump_header(header));
}

std::string describe_stray_quotes(std::uint64_t line, std::string_view row) {
  return fmt::format(
      "a quote here and one on line {} would make one field of lines that look like rows; pass "
      "--no-quotes if quotes are plain text, or else --quote '\"'",
      line + count_line_ends(row));
}

bool relies_on_quotes(Rows rows, const Dialect& dialect) {
  const std::size_t width = commonest_width(rows, 1).fields;
  // A field of several lines proves nothing by itself, since stray quotes make those too.
  const auto field_needs_quotes = [&](const std::string& field) {
    const std::string& separator = dialect.delimiter.text;
    return field.size() > 1 && first_line(field) == field &&
           ((!separator.empty() && holds(field, separator)) || trim(field) != field);
  };
  const auto needs_quotes = [&](const SampleRow& row) {
    if (row.quoted_columns.empty() || row.fields.size() != width) return false;
    return std::ranges::any_of(row.fields, field_needs_quotes) ||
           (row.lines > 1 && !has_stray_quotes(row.text, dialect, width, {}));
  };
  const auto quotes_in_line = [](const SampleRow& row) {
    return !row.quoted_columns.empty() && row.lines == 1;
  };
  return std::ranges::any_of(rows, needs_quotes) || share_of(rows, quotes_in_line) > 0.5;
}

}  // namespace hashdex::formats
