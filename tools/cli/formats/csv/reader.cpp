#include "cli/formats/csv/reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/formats/columns.hpp"
#include "cli/formats/csv/quoting.hpp"
#include "cli/formats/csv/rows.hpp"
#include "cli/formats/key_survey.hpp"
#include "cli/formats/text/escape.hpp"

namespace hashdex::formats {
namespace {

using Fields = std::span<const std::string_view>;

Fields without_empty_end(Fields fields) {
  while (!fields.empty() && fields.back().empty()) fields = fields.first(fields.size() - 1);
  return fields;
}

Selection select_in(const Detected& table, const ReadOptions& options) {
  try {
    return select_columns(table.names, table.used_columns, 0, options);
  } catch (const FormatError& error) {
    throw FormatError(table.first_line, error.what());
  }
}

/// Writes rows for ValueFormat::row: as standard CSV, all with the same number of fields.
class RowFormatter {
 public:
  explicit RowFormatter(const Detected& table)
      : is_standard_(table.reading.dialect.is_standard() && table.reading.dialect.quotes),
        delimiter_(is_standard_ || table.reading.dialect.delimiter.is_usual()
                       ? table.reading.dialect.delimiter.text[0]
                       : ','),
        width_(table.row_fields < table.names.size() && !table.reading.is_ragged
                   ? table.used_columns
                   : table.names.size()) {}

  [[nodiscard]] char delimiter() const { return delimiter_; }

  /// Returns `typed` if that has the right form. Extra fields go into the last, as a CSV row.
  [[nodiscard]] std::string_view format(Fields fields, std::string_view typed) {
    if (is_standard_ && fields.size() == width_) return typed;
    fields = without_empty_end(fields);
    cells_.assign(fields.begin(), fields.end());
    cells_.resize(width_);
    std::string rest;
    if (fields.size() > width_) {
      append_csv_row(rest, fields.subspan(width_ - 1), ',');
      cells_.back() = rest;
    }
    row_.clear();
    append_csv_row(row_, cells_, delimiter_);
    return row_;
  }

 private:
  bool is_standard_;
  char delimiter_;
  std::size_t width_;
  std::vector<std::string_view> cells_;
  std::string row_;
};

/// Turns the rows of a table into records.
class CsvReader {
 public:
  CsvReader(Lines& lines, Intake& intake)
      : intake_(intake),
        options_(intake.options()),
        table_(detect_table(lines, intake)),
        rows_(lines, table_, intake),
        selection_(select_in(table_, options_)),
        keys_(selection_),
        values_(selection_, table_.names, options_.value_format),
        formatter_(table_) {}

  void read() {
    announce(selection_, table_.names, options_.value_format, intake_.listener());
    if (wants_rows()) announce_heading();
    while (const CsvRow* row = rows_.peek()) {
      if (take(*row)) {
        intake_.count_trimmed(row->trimmed_fields);
        rows_.pass(*row);
      } else {
        rows_.set_aside(*row);
      }
    }
    report();
  }

 private:
  [[nodiscard]] bool wants_rows() const { return options_.value_format == ValueFormat::row; }

  void announce_heading() {
    const std::vector<std::string_view> names(table_.names.begin(), table_.names.end());
    const std::string_view header =
        table_.header_text.empty() ? "" : formatter_.format(names, table_.header_text);
    intake_.listener().on_heading(
        {Heading::Form::delimited, formatter_.delimiter(), table_.names, header});
  }

  /// Returns false if the row was rejected.
  bool take(const CsvRow& row) {
    const std::size_t count = row.fields.size();
    const bool regular = count == table_.used_columns && count == table_.row_fields;
    if (!regular && !options_.ragged && reject_misfit(row)) return false;

    const std::string_view key = keys_.join(row.fields);
    if (wants_rows()) {
      return intake_.offer(key, formatter_.format(row.fields, row.text_in(rows_.text())),
                           rows_.line());
    }
    if (key.empty() && reject_empty_key(row)) return false;
    survey_.add(key, row.fields);
    const bool ragged = !regular && options_.ragged;
    return intake_.offer(key, ragged ? ragged_value(row.fields) : values_.join(row.fields),
                         rows_.line());
  }

  std::string_view ragged_value(Fields fields) {
    const std::size_t columns = table_.used_columns;
    if (fields.size() < columns) ++short_rows_;
    if (without_empty_end(fields).size() <= columns) return values_.join(fields);
    ++long_rows_;
    return options_.value_columns ? values_.join(fields)
                                  : values_.join_with_extras(without_empty_end(fields), columns);
  }

  /// Returns false if the fields fit the table after all.
  bool reject_misfit(const CsvRow& row) {
    const Fields fields = row.fields;
    const std::size_t used_columns = table_.used_columns;
    const std::size_t row_fields = table_.row_fields;
    // A row may lack the final separators, unless that could hide a missing field.
    if (fields.size() == used_columns && !fields.back().empty()) return false;
    if (fields.size() != row_fields) {
      intake_.reject(
          rows_.line(),
          fmt::format("the row has {} where {} expected", counted(fields.size(), "field"),
                      row_fields == 1 ? "1 is" : with_commas(row_fields) + " are"),
          rows_.remedies());
      return true;
    }
    const bool all_chosen = options_.value_columns || wants_rows();
    for (std::size_t column = used_columns; column < fields.size(); ++column) {
      if (fields[column].empty() || (all_chosen && column < table_.names.size())) continue;
      intake_.reject(rows_.line(),
                     fmt::format("field {} holds {}, but that column is unnamed and was empty so "
                                 "far; choose the columns with --value",
                                 column + 1, excerpt(fields[column])),
                     {{{"--ragged"}}});
      return true;
    }
    return false;
  }

  /// Returns false if the key is meant to be empty.
  bool reject_empty_key(const CsvRow& row) {
    const std::size_t column = selection_.keys[0];
    const bool spelled_out =
        selection_.keys.size() == 1 && std::ranges::binary_search(row.quoted_columns, column);
    if (spelled_out && options_.exact) return false;
    Remedies remedies = other_keys(table_.names, row.fields, selection_);
    if (spelled_out) remedies.push_back({{"--exact"}});
    const bool is_exact = remedies.size() == 1 && spelled_out;
    intake_.reject(rows_.line(),
                   fmt::format("the key in column {} is empty; {}", column + 1,
                               is_exact ? "pass --exact if it is meant to be"
                                        : "fill it in, or choose another column with --key"),
                   remedies);
    return true;
  }

  void report() const {
    Listener& listener = intake_.listener();
    if (short_rows_ > 0) {
      listener.on_note("took the missing fields of " + counted(short_rows_, "row") + " as empty");
    }
    if (long_rows_ > 0 && !options_.value_columns) {
      listener.on_note("added the extra fields of " + counted(long_rows_, "row") + " to the value");
    }
    if (const std::uint64_t rows = table_.comments.marked_rows(); rows > 0) {
      listener.on_note(fmt::format(
          "kept {0} with {1} in front and the shape of a row (--comment '{1}' skips them)",
          counted(rows, "line"), table_.comments.marker()));
    }
    listener.on_keys(survey_.findings(selection_, table_.names));
  }

  Intake& intake_;
  const ReadOptions& options_;
  Detected table_;
  CsvRows rows_;
  Selection selection_;
  KeyJoiner keys_;
  ValueJoiner values_;
  RowFormatter formatter_;
  KeySurvey survey_;
  std::uint64_t short_rows_ = 0;
  std::uint64_t long_rows_ = 0;
};

}  // namespace

void read_csv(Lines& lines, Intake& intake) { CsvReader(lines, intake).read(); }

}  // namespace hashdex::formats
