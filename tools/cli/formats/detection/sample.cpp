#include "cli/formats/detection/sample.hpp"

#include <map>
#include <set>
#include <utility>

namespace hashdex::formats {

std::size_t SampleRow::filled_fields() const {
  return fields.size() - static_cast<std::size_t>(std::ranges::count(fields, std::string()));
}

std::size_t SampleRow::used_fields() const {
  std::size_t used = fields.size();
  while (used > 0 && fields[used - 1].empty()) --used;
  return used;
}

SampleText SampleText::from_line(std::uint64_t number) const {
  SampleText rest = *this;
  for (; rest.line < number && !rest.bytes.empty(); ++rest.line) {
    rest.bytes = after_first_line(rest.bytes);
  }
  return rest;
}

SampleText sample_text(const Lines& lines, std::size_t min_bytes) {
  // With a header, and a last line that is dropped because it may be the start of a longer row.
  constexpr std::size_t max_lines = 1002;
  const std::string_view bytes = lines.window().peek(min_bytes);
  std::string_view rest = bytes;
  for (std::size_t count = 0; count < max_lines && !rest.empty(); rest = after_first_line(rest)) {
    if (rest.find_first_not_of("#\r\n") == 0) ++count;
  }
  return {bytes.substr(0, bytes.size() - rest.size()), lines.number(),
          rest.empty() && lines.window().complete()};
}

Sample sample_rows(SampleText text, const Dialect& dialect, const LineTest& ignores) {
  Splitter splitter(dialect);
  Sample rows;
  bool after_blank_row = false;
  while (!text.bytes.empty()) {
    if (ignores(first_line(text.bytes))) {
      text = text.from_line(text.line + 1);
      continue;
    }
    // A first row that is longer than the sample is better than none.
    const CsvRow* row = splitter.split(text.bytes, text.complete || rows.empty());
    if (row == nullptr) break;
    SampleRow sample{.line = text.line, .flaw = row->flaw, .after_blank_row = after_blank_row};
    if (row->flaw == Flaw::none) {
      sample.fields.assign(row->fields.begin(), row->fields.end());
      sample.text = row->text_in(text.bytes);
      sample.quoted_columns.assign(row->quoted_columns.begin(), row->quoted_columns.end());
    } else {
      sample.text = first_line(text.bytes);
    }
    text.bytes.remove_prefix(std::min(row->length_bytes, text.bytes.size()));
    text.line += row->line_ends;
    if (row->flaw != Flaw::none) text = text.from_line(text.line + 1);
    if (text.line > sample.line + 1) sample.lines = text.line - sample.line;
    after_blank_row = sample.flaw == Flaw::none && sample.filled_fields() == 0;
    if (!after_blank_row) rows.push_back(std::move(sample));
  }
  return rows;
}

std::vector<std::string_view> filled_cells(Rows rows, std::size_t column) {
  std::vector<std::string_view> cells;
  for (const SampleRow& row : rows) {
    if (column < row.fields.size() && !row.fields[column].empty()) {
      cells.emplace_back(row.fields[column]);
    }
  }
  return cells;
}

Width commonest_width(Rows rows, std::size_t min_fields) {
  std::map<std::size_t, std::size_t> rows_by_width;
  for (const SampleRow& row : rows) ++rows_by_width[row.fields.size()];
  Width best;
  for (const SampleRow& row : rows) {
    const Width width{row.fields.size(), rows_by_width[row.fields.size()]};
    if (width.fields >= min_fields && width.rows > best.rows) best = width;
  }
  return best;
}

double distinct_share(std::span<const std::string_view> cells) {
  if (cells.empty()) return 0;
  return static_cast<double>(std::set(cells.begin(), cells.end()).size()) /
         static_cast<double>(cells.size());
}

}  // namespace hashdex::formats
