#include "cli/formats/detection/table.hpp"

#include <algorithm>

#include "cli/formats/columns.hpp"
#include "cli/formats/detection/column_names.hpp"
#include "cli/formats/detection/quotes.hpp"

namespace hashdex::formats {
namespace {

TableReading with_column_starts(TableReading reading, SampleText text, const ReadOptions& options) {
  Dialect& dialect = reading.dialect;
  dialect.column_starts.clear();
  if (dialect.delimiter.kind != Delimiter::Kind::aligned) return reading;
  Comments comments(text.bytes, dialect, reading.comment, options);
  dialect.column_starts =
      find_column_starts(comments.find_rows(text.from_line(reading.first_line), options));
  return reading;
}

/// Whether the comment above the first row names the columns, rather than that row or nothing.
bool is_commented_header(const SampleRow& comment, const Table& table, const ReadOptions& options) {
  if (table.reading.header == false || table.reading.dialect.syntax != Syntax::table) return false;
  if (has_named_columns(table.rows[0].fields, options)) return false;
  if (has_named_columns(comment.fields, options)) return true;
  if (table.verdict == FirstRow::sure_header) return false;
  const double usual_names = share_of(comment.fields, is_name_or_language);
  const bool has_rival = table.verdict == FirstRow::likely_header;
  if (table.comments.is_spaced_like_prose(comment.text) ||
      !table.reading.dialect.delimiter.is_usual())
    return !has_rival && usual_names > 0.5;
  if (table.rows[0].after_blank_row && comment.line > 1) return false;
  return usual_names > 0 || comment.line == 1 || !has_rival;
}

SampleRow take_first(Sample& rows) {
  SampleRow first = std::move(rows[0]);
  rows.erase(rows.begin());
  return first;
}

}  // namespace

Table::Table(SampleText text, TableReading chosen, const ReadOptions& options)
    : reading(with_column_starts(std::move(chosen), text, options)),
      comments(text.bytes, reading.dialect, reading.comment, options) {
  const SampleText below = text.from_line(reading.first_line);
  text.bytes.remove_suffix(below.bytes.size());
  text.complete = true;
  title =
      sample_rows(text, reading.dialect, [this](auto line) { return comments.is_marked(line); });
  rows = comments.find_rows(below, options);
  if (rows.empty()) return;
  quotes_are_sure = options.quote || options.exact || relies_on_quotes(rows, reading.dialect);
  find_header(options);
  settle_columns();
}

void Table::find_header(const ReadOptions& options) {
  verdict = judge_first_row(rows, reading.dialect, options);
  header_is_comment = comments.names() && is_commented_header(*comments.names(), *this, options);
  if (header_is_comment) {
    header = comments.names();
  } else if (reading.header.value_or(verdict != FirstRow::data)) {
    header = take_first(rows);
  }
  if (header && reading.has_second_header && !rows.empty()) second_header = take_first(rows);
}

void Table::settle_columns() {
  // A flawed first row is rejected in its turn; the first sound one gives the width.
  const auto sound = std::ranges::find(rows, Flaw::none, &SampleRow::flaw);
  const SampleRow blank;
  const SampleRow& first = header ? *header : sound == rows.end() ? blank : *sound;
  const std::size_t named = std::max<std::size_t>(1, first.used_fields());
  const auto widest_among = [this](auto test) {
    std::size_t widest = 0;
    for (const SampleRow& row : rows) {
      if (test(row.fields.size())) widest = std::max(widest, row.used_fields());
    }
    return widest;
  };
  const auto has_row_fields = [this](std::size_t fields) { return fields == row_fields; };
  names = header ? first.fields : std::vector<std::string>(first.fields.size());
  if (reading.is_ragged) {
    // Without names, no row is padded to the width of a longer one.
    const std::size_t widest = std::max(named, widest_among([](std::size_t) { return true; }));
    used_columns = named;
    for (const SampleRow& row : header ? Rows() : Rows(rows)) {
      if (row.flaw == Flaw::none) used_columns = std::min(used_columns, row.fields.size());
    }
    row_fields = used_columns = std::max(used_columns, std::min<std::size_t>(widest, 2));
    if (!header) names.resize(std::max(names.size(), widest));
  } else {
    // The rows may differ from the first only in separators at the end.
    row_fields = commonest_width(rows, 1).fields;
    if (row_fields < named || widest_among(has_row_fields) > first.fields.size()) {
      row_fields = std::max<std::size_t>(1, first.fields.size());
    }
    used_columns = std::max(named, widest_among(has_row_fields));
  }
  names.resize(std::max(names.size(), used_columns));
}

bool Table::fits(const SampleRow& row) const {
  // A row may lack the final separators, unless that could hide a missing field.
  return row.fields.size() == row_fields ||
         (row.fields.size() == used_columns && !row.fields.back().empty());
}

bool Table::accepts(const SampleRow& row) const {
  if (row.flaw != Flaw::none || !(reading.is_ragged || fits(row))) return false;
  return quotes_are_sure || row.lines == 1 ||
         !has_stray_quotes(row.text, reading.dialect, row_fields, header ? header->text : "");
}

}  // namespace hashdex::formats
