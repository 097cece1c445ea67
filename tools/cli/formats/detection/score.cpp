#include "cli/formats/detection/score.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "cli/formats/columns.hpp"
#include "cli/formats/detection/cells.hpp"
#include "cli/formats/detection/column_names.hpp"
#include "cli/formats/detection/profile.hpp"
#include "cli/formats/text/escape.hpp"

namespace hashdex::formats {
namespace {

// What one line costs. Only the order matters: it says what is done with a line that is no plain
// row. Padding a short row beats skipping it as a title, that beats setting it aside, and anything
// beats storing its cells in the wrong columns.
constexpr double padding_cost = 2;     ///< Up to three times as much, the more fields are amiss.
constexpr double misfit_cost = 3;      ///< For each of up to three cells of the wrong kind.
constexpr double leftover_cost = 3.5;  ///< A quote or an escape survives in a cell.
constexpr double title_cost = 5;
constexpr double unnamed_column_cost = 6;
constexpr double bad_row_cost = 8;
constexpr double lost_row_cost = 14;  ///< A line is skipped that would do as a row.
constexpr double garbled_cost = 24;   ///< Cells have shifted, or keep the quotes round them.

constexpr double header_points = 4;    ///< For a likely one; a sure one earns twice as much.
constexpr double opening_points = 2;   ///< For each line, as the first is worth many.
constexpr double width_points = 0.45;  ///< For each line, and each doubling of its cuts.

double real(std::size_t count) { return static_cast<double>(count); }

/// Whether a field starts with the quote, and it or a later one ends with it.
bool keeps_quotes(const SampleRow& row, char quote) {
  bool open = false;
  for (std::size_t column = 0; column < row.fields.size(); ++column) {
    std::string_view cell = row.is_quoted(column) ? std::string_view() : row.fields[column];
    if (!open && cell.starts_with(quote)) {
      cell.remove_prefix(1);
      open = cell.ends_with(quote) || cell.find(quote) == cell.npos;
    }
    if (open && cell.ends_with(quote)) return true;
  }
  return false;
}

/// Whether a pair still shows the syntax of a .env or a .properties file.
bool has_settings_syntax(const std::string& name, std::string_view value, bool has_equals) {
  const std::size_t escape = value.find("\\u");
  const bool is_variable = has_equals && case_of(name) == Case::upper;
  return name.starts_with("export ") || holds(name, "\\:") || holds(value, "\\:") ||
         value.ends_with(" \\") ||
         (escape != value.npos && from_hex(value.substr(escape + 2, 4)).value_or("").size() == 2) ||
         (is_variable && (holds(value, " #") || value.starts_with('\'')));
}

/// Whether the row still shows what another dialect would have taken away, or is cut badly.
bool has_leftover(const SampleRow& row, const Dialect& dialect) {
  const Delimiter& delimiter = dialect.delimiter;
  for (std::size_t column = 0; column < row.fields.size(); ++column) {
    const std::string_view cell = row.fields[column];
    if (row.is_quoted(column) ? dialect.quote == '\'' && holds(cell, "\\'") : cell.starts_with('"'))
      return true;
    const bool blanks = delimiter.kind == Delimiter::Kind::blanks;
    if (column + 1 == row.fields.size()) {
      if (blanks && holds(cell, " ") && is_numeric(cell)) return true;
    } else if ((blanks || column == 0) && !row.is_quoted(column) && opens_bracket(cell)) {
      return true;
    }
  }
  return (delimiter.is("=") || delimiter.is(":")) && row.fields.size() == 2 &&
         has_settings_syntax(row.fields[0], row.is_quoted(1) ? "" : row.fields[1],
                             delimiter.is("="));
}

class Scorer {
 public:
  Scorer(const Table& table, std::span<const Separator> separators, const ReadOptions& options)
      : table_(table),
        rows_(table.rows),
        separator_(table.reading.separator),
        dialect_(table.reading.dialect),
        delimiter_(dialect_.delimiter),
        separators_(separators),
        options_(options) {
    // Where text is typed rather than exported, quotes enclose fields only if that is the habit.
    const auto is_habit = [this](char quote, double share) {
      return rows_.size() > 1 &&
             share_of(rows_, [quote](auto& row) { return keeps_quotes(row, quote); }) > share;
    };
    if (!options.quotes || dialect_.syntax == Syntax::properties) return;
    if (delimiter_.text.size() < 2 || is_habit('"', 0.5)) enclosing_quotes_ += '"';
    if (is_habit('\'', dialect_.max_fields == 2 ? 0.5 : nearly_all)) enclosing_quotes_ += '\'';
  }

  Score total(std::uint64_t last_line) {
    // A title may have a line that looks like a row, but each further one costs more.
    double lost_rows = 0;
    for (const SampleRow& row : table_.title)
      add(row, is_like_row(row) ? ++lost_rows * lost_row_cost : title_cost);
    if (table_.header) add(*table_.header, header_cost(*table_.header));
    if (const auto& row = table_.second_header) {
      // Usual names are entries too, as "Wort,word" is, and above all in a table of languages.
      const bool may_be_entry = width_ < 3 || std::ranges::any_of(table_.names, is_language_code);
      const double names = share_of(row->fields, is_name_or_language);
      add(*row,
          may_be_entry ? (names == 1 ? 1 : title_cost) : title_cost - unnamed_column_cost * names);
    }
    for (const SampleRow& row : rows_) table_.accepts(row) ? add(row, row_cost(row)) : add_bad(row);
    if (score_.lines == 0) return score_;
    // A field may run past the sample. Between double quotes its lines count like the others.
    const double lines = real(score_.lines);
    const double unseen = std::max(0.0, real(last_line) - real(end_line_) - 1);
    score_.points += unseen * (dialect_.quote == '"' ? score_.points / lines : -bad_row_cost);
    if (!has_columns()) {
      charge(bad_row_cost * lines);
      score_.has_odd_top = true;
    }
    score_.points += (opening() - prefix_cost()) * lines;
    if (table_.header && table_.used_columns > 1 && table_.verdict > FirstRow::unclear) {
      score_.points += header_points * (has_sure_header_ ? 2 : 1);
    }
    return score_;
  }

 private:
  void charge(double cost) {
    score_.points -= cost;
    score_.faults += cost;
  }

  void add(const SampleRow& row, double cost) {
    const double weight = weigh(separator_, row.text, dialect_.max_fields == 2);
    const double earned = weight + (weight > 0 ? width_points_ : 0) - uncut_cost(row);
    // A row earns for each of its lines, so that joining lines neither gains nor loses. One that
    // looks like a comment earns as little as if it were skipped.
    const bool is_remark = row.text.find_first_of("#!") == 0 && row.text.find(' ') == 1;
    for (std::string_view rest = row.text; !rest.empty() && !is_remark;
         rest = after_first_line(rest)) {
      if (!first_line(rest).empty()) score_.points += earned;
    }
    charge(cost);
    if (cost > 0 && score_.lines < 3) score_.has_odd_top = true;
    score_.lines += row.lines;
    end_line_ = row.line + row.lines;
  }

  void add_bad(const SampleRow& row) {
    ++score_.bad_rows;
    // A table of one column has no claim to the separators of the rows that it refuses.
    const double forfeit = table_.used_columns == 1 ? weigh(separator_, row.text, true) : 0;
    add(row, (bad_row_cost + forfeit) * real(row.lines));
  }

  /// Blanks also cut phrases and tabs line columns up, so there a column must say something.
  [[nodiscard]] double telling_cuts() const {
    std::size_t columns = width_;
    const bool blanks = delimiter_.is_white_space();
    for (std::size_t column = 0;
         column < std::min(width_, max_examined_columns) && (blanks || delimiter_.is("\t"));
         ++column) {
      const std::vector<std::string_view> cells = filled_cells(rows_, column);
      const auto is_constant = [&](auto cell) { return cell == cells[cells.size() / 2]; };
      if (cells.empty() || (blanks && share_of(cells, is_constant) >= nearly_all)) --columns;
    }
    return std::max(1.0, real(columns) - 1);
  }

  /// The key holds another separator, and so the reading may have missed the cut.
  [[nodiscard]] double uncut_cost(const SampleRow& row) const {
    if (row.fields.empty() || row.is_quoted(0)) return 0;
    // A cut between two plain words explains no sign further on, any more than no cut does.
    const bool is_list = table_.used_columns == 1 || separator_.cuts_plain_words();
    const std::string& key = separator_.cuts_plain_words() ? row.text : row.fields[0];
    double cost = 0;
    for (const Separator& other : separators_) {
      const Delimiter& sign = other.delimiter;
      if (other.common_weight > 0 || sign == delimiter_ || (sign.is_white_space() && !has_gap(key)))
        continue;
      if (only_lines_up(sign.text, row)) return lost_row_cost;
      const double weight = weigh(other, key, true);
      // Between two separators of spreadsheets, which comes first says next to nothing.
      const bool are_alike =
          width_ > 1 && delimiter_.is_usual() && sign.is_usual() && !sign.is("\t");
      const double share = is_list && weight > 4 ? 1 : 0.5;
      cost = std::max(cost, weight * (are_alike ? 0.03 : share));
    }
    return cost;
  }

  /// Whether the blanks at the first cut only line up another separator, as in "name   = value".
  [[nodiscard]] bool only_lines_up(const std::string& sign, const SampleRow& row) const {
    const bool blanks = delimiter_.is_white_space();
    if (!(blanks || delimiter_.is("\t")) || trim(sign).empty() || row.fields.size() < 2)
      return false;
    return row.fields[0].ends_with(blanks ? sign : ' ' + sign) ||
           (row.fields[1] + ' ').starts_with(std::string(trim(sign)) + ' ');
  }

  /// The first line tells more than any other, being the header if there is one.
  [[nodiscard]] double opening() const {
    if (width_ == 1 && table_.used_columns == 1) return 0;
    const SampleRow& top = table_.header ? *table_.header : rows_[0];
    const SampleRow& first = table_.title.empty() ? top : table_.title[0];
    if (weigh(separator_, first.text, true) == 0)
      return table_.title_is_set_apart() || separator_.common_weight > 0 ? 0 : -opening_points;
    return delimiter_.is_usual() && share_of(first.fields, is_name_or_language) > 0.5
               ? opening_points
               : 0;
  }

  /// What many keys share is rather a prefix, as in "user:1001" and "std::vector". It takes away
  /// the weight of a weak separator once two keys in five repeat one.
  [[nodiscard]] double prefix_cost() const {
    if (delimiter_.is_usual() || delimiter_.text.empty() || rows_.empty()) return 0;
    std::map<std::string_view, std::size_t> counts;
    for (const std::string_view key : filled_cells(rows_, 0)) ++counts[key];
    const double weight = weigh(separator_, rows_.back().text, true);
    if (weight < 0 || weight > 7 || (width_ > 3 && counts.size() > 1)) return 0;
    std::size_t repeats = 0;
    for (const auto& [key, count] : counts) repeats += 20 * count > rows_.size() ? count - 1 : 0;
    return 2.5 * weight * real(repeats) / real(rows_.size());
  }

  /// Whether the table has the columns that the user asks for.
  [[nodiscard]] bool has_columns() const {
    try {
      return !select_columns(table_.names, table_.used_columns, 0, options_).keys.empty();
    } catch (const FormatError&) {
      return false;
    }
  }

  [[nodiscard]] bool is_indented(const SampleRow& row) const {
    return indented_share_ < 0.25 && delimiter_.is_white_space() && row.text.starts_with(' ');
  }

  [[nodiscard]] std::size_t misfits(const SampleRow& row, bool is_member) const {
    constexpr std::size_t most_misfits = 3;
    if (row.used_fields() != 1) {
      return std::min(most_misfits, profile_.misfits(row, is_member) + (is_indented(row) ? 2 : 0));
    }
    // On top, a key alone is also odd if no other row is like that, or if it may count the rows.
    const bool is_odd = row.line < first_value_line_ && rows_.size() >= 20 &&
                        (!has_lone_keys_ || parse_count(row.fields[0]) >= rows_.size() / 2);
    return is_odd || profile_.is_unlike_keys(row.fields[0]) ? most_misfits : 0;
  }

  [[nodiscard]] bool is_like_row(const SampleRow& row) const {
    const bool is_key = row.used_fields() == 1 && !table_.header && !table_.title_is_set_apart();
    // Odd rows come first in a sorted table, so their kinds count only above a sure header.
    const bool is_wide = 2 * row.filled_fields() > width_;
    const bool may_be_odd =
        is_wide && !is_indented(row) && !is_numeric(row.text) && !has_sure_header_;
    return may_be_odd || ((is_key || is_wide) && misfits(row, false) == 0);
  }

  [[nodiscard]] double header_cost(const SampleRow& header) {
    if (header.flaw != Flaw::none) return garbled_cost;
    std::size_t used = 1;
    std::size_t widest = rows_.empty() ? header.fields.size() : 0;
    for (const SampleRow& row : rows_) {
      widest = std::max(widest, row.fields.size());
      if (row.fields.size() == width_) used = std::max(used, row.used_fields());
    }
    // Many exports leave the corner empty.
    const std::size_t named = header.filled_fields() + (header.fields[0].empty() ? 1 : 0);
    const std::size_t unnamed = used - std::min(used, named);
    const bool is_title = (unnamed > 0 && (named == 1 || unnamed > 2)) || named > 2 * widest ||
                          (named > widest && std::ranges::none_of(header.fields, is_column_name));
    return quoting_cost(header) +
           (is_title ? 2 * bad_row_cost : unnamed_column_cost * real(unnamed));
  }

  [[nodiscard]] double quoting_cost(const SampleRow& row) {
    const bool keeps = std::ranges::any_of(enclosing_quotes_,
                                           [&](char quote) { return keeps_quotes(row, quote); });
    if (!keeps && !has_leftover(row, dialect_)) return 0;
    score_.has_leftovers = true;
    // Single quotes are no way to be rid of a stray double one.
    return keeps || (dialect_.quote == '\'' && !options_.quote && row.quoted_columns.empty())
               ? garbled_cost
               : leftover_cost;
  }

  /// Whether the last field has taken in separators.
  [[nodiscard]] bool absorbs(const SampleRow& row) const {
    const std::size_t last = dialect_.max_fields - 1;
    const char* blank = delimiter_.kind == Delimiter::Kind::tabs ? "\t" : " ";
    return last < row.fields.size() && !row.is_quoted(last) &&
           holds(row.fields[last], delimiter_.is_white_space() ? blank : delimiter_.text);
  }

  [[nodiscard]] bool is_long(const SampleRow& row) const {
    return row.used_fields() > (table_.header ? table_.used_columns : width_);
  }

  [[nodiscard]] double row_cost(const SampleRow& row) {
    if (&row == rows_.data() && is_ruler(row.text)) return garbled_cost;
    const double cost = quoting_cost(row);
    if (width_ == 1) return cost;
    const bool is_member = row.fields.size() == width_;
    const bool is_padded =
        table_.reading.is_ragged && !is_member && !(table_.header && table_.fits(row));
    const bool loses_names =
        is_long(row) && table_.header && has_named_columns(table_.names, options_);
    if (is_padded || loses_names || (absorbing_is_odd_ && absorbs(row))) {
      // Extra fields in only a few rows come of a stray separator.
      const bool is_stray =
          is_long(row) && (long_rows_ == 1 || (table_.header && 10 * long_rows_ < rows_.size()));
      if (is_stray || loses_names || misfits(row, is_member) > 0)
        return options_.ragged ? bad_row_cost : garbled_cost;
      const double amiss = std::abs(
          real(std::max(row.used_fields(), std::min(row.fields.size(), width_))) - real(width_));
      return cost +
             padding_cost * (absorbs(row) ? 1.25 : 1 + 2 * std::min(1.0, amiss / real(width_)));
    }
    if (row.used_fields() > 1) return cost + misfit_cost * real(misfits(row, is_member));
    // A key alone is a row like any other, unless it stands where a padded title does.
    if ((table_.header && table_.header->used_fields() > 1) || row.line > first_value_line_)
      return cost;
    return cost + (holds(row.fields[0], " ") ? bad_row_cost : title_cost) +
           misfit_cost * real(misfits(row, false));
  }

  const Table& table_;
  Rows rows_;
  const Separator& separator_;
  const Dialect& dialect_;
  const Delimiter& delimiter_;
  std::span<const Separator> separators_;
  const ReadOptions& options_;

  // What the rows are like as a whole.
  Profile profile_{rows_};
  std::size_t width_ = profile_.width();
  double width_points_ = width_points * std::log2(telling_cuts());
  Rows from_first_value_{
      std::ranges::find_if(rows_, [](auto& row) { return row.used_fields() > 1; }), rows_.end()};
  std::uint64_t first_value_line_ = from_first_value_.empty() ? 0 : from_first_value_[0].line;
  bool has_lone_keys_ = std::ranges::count(from_first_value_, 1, &SampleRow::used_fields) > 0;
  double indented_share_ = share_of(rows_, [](auto& row) { return row.text.starts_with(' '); });
  bool absorbing_is_odd_ = delimiter_.is_usual() || delimiter_.kind == Delimiter::Kind::tabs ||
                           (delimiter_.is_white_space() &&
                            share_of(rows_, [this](auto& row) { return absorbs(row); }) < 0.25);
  std::size_t long_rows_ = static_cast<std::size_t>(
      std::ranges::count_if(rows_, [this](auto& row) { return is_long(row); }));
  /// A row whose cells have shifted also has words above numbers, but numbers too.
  bool has_sure_header_ = table_.verdict == FirstRow::sure_header &&
                          (std::ranges::any_of(table_.names, is_name_or_language) ||
                           (rows_.size() > 1 && std::ranges::none_of(table_.names, is_numeric)));
  std::string enclosing_quotes_;

  Score score_;
  std::uint64_t end_line_ = 0;
};

}  // namespace

Score score(const Table& table, std::span<const Separator> separators, std::uint64_t last_line,
            const ReadOptions& options) {
  return Scorer(table, separators, options).total(last_line);
}

}  // namespace hashdex::formats
