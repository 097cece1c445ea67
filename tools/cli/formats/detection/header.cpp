#include "cli/formats/detection/header.hpp"

#include <set>

#include "cli/formats/columns.hpp"
#include "cli/formats/detection/cells.hpp"
#include "cli/formats/detection/column_names.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/unicode.hpp"

namespace hashdex::formats {
namespace {

/// Looser than `nearly_all`, since columns of numbers have gaps such as "n/a".
constexpr double most = 0.75;

constexpr std::size_t min_rows_to_outweigh_name = 20;

/// A cell of the first row, and the filled ones under it.
struct Column {
  std::string_view top;
  std::vector<std::string_view> below;

  template <typename Test>
  [[nodiscard]] bool mostly(Test test) const {
    return share_of(below, test) >= most;
  }

  [[nodiscard]] bool top_recurs() const { return std::ranges::count(below, top) >= 2; }

  /// Whether the column has few distinct cells and the top is one, or both hold some rare sign.
  [[nodiscard]] bool top_is_typical() const {
    const auto is_shared = [this](char sign) {
      return top.find(sign) != top.npos &&
             share_of(below, [sign](auto cell) { return cell.find(sign) != cell.npos; }) >= 0.5;
    };
    return top_recurs() || (std::ranges::count(below, top) > 0 && distinct_share(below) <= 0.5) ||
           (below.size() >= 2 && std::ranges::any_of(std::string_view(" ,;=|{[<*+"), is_shared));
  }

  /// As "U+3400", "00C1" and "row7" are among their like.
  [[nodiscard]] bool is_code_among_codes() const {
    if (!has_digit(top)) return false;
    const auto opens_with_digit = [](std::string_view cell) { return is_digit(cell[0]); };
    if (opens_with_digit(top) && mostly(opens_with_digit) && !mostly(is_numeric)) return true;
    const std::string pattern = digit_pattern(top);
    if (mostly([&](auto cell) { return digit_pattern(cell) == pattern; })) return true;
    const bool hexadecimal = top.find_first_not_of("0123456789ABCDEFabcdef") == top.npos;
    return top.size() >= 4 && !is_column_name(top) && (hexadecimal || !mostly(is_numeric)) &&
           mostly([&](auto cell) { return cell.size() == top.size() && has_digit(cell); });
  }

  [[nodiscard]] bool is_figure_among_figures() const {
    return (is_numeric(top) && share_of(below, is_numeric) >= 0.5) || is_code_among_codes() ||
           (is_address(top) && mostly(is_address));
  }

  [[nodiscard]] bool is_word_over_figures() const {
    return !top.empty() && (mostly(is_numeric) || mostly(is_address)) && !is_numeric(top) &&
           !is_figure_among_figures() && !is_missing_number(top) && !top_recurs();
  }

  /// Whether nothing under it has its case or its digits, or all has one other length.
  [[nodiscard]] bool stands_out() const {
    if (top.empty() || below.empty()) return false;
    const bool one_length = below.size() >= 3 && std::ranges::all_of(below, [&](auto cell) {
                              return cell.size() == below[0].size();
                            });
    return (one_length && below[0].size() <= 3 && top.size() != below[0].size()) ||
           std::ranges::none_of(below, [&, own = case_of(top)](auto cell) {
             return case_of(cell) == own && has_digit(cell) == has_digit(top);
           });
  }

  /// Whether the column is in alphabetical order, and the top is the neighbour of the next cell.
  [[nodiscard]] bool starts_sorted_run() const {
    constexpr std::size_t min_rows = 4;
    if (below.size() < min_rows || top.empty()) return false;
    const auto in_order = [](std::string_view one, std::string_view other) {
      return one <= other || fold_name(one) <= fold_name(other);
    };
    std::size_t steps_up = 0;
    for (std::size_t at = 1; at < below.size(); ++at) {
      if (in_order(below[at - 1], below[at])) ++steps_up;
    }
    return static_cast<double>(steps_up) >= nearly_all * static_cast<double>(below.size() - 1) &&
           fold_name(top).substr(0, 1) == fold_name(below[0]).substr(0, 1) &&
           in_order(top, below[0]);
  }
};

using Columns = std::span<const Column>;

std::vector<Column> columns_of(Rows rows) {
  std::vector<Column> columns;
  for (std::size_t at = 0; at < std::min(rows[0].used_fields(), max_examined_columns); ++at) {
    columns.push_back({rows[0].fields[at], {}});
    for (const SampleRow& row : rows.subspan(1)) {
      const bool filled = at < row.fields.size() && !row.fields[at].empty();
      if (filled && row.text != rows[0].text) columns.back().below.emplace_back(row.fields[at]);
    }
  }
  return columns;
}

bool is_year(std::string_view cell) {
  const std::uint64_t year = parse_count(cell).value_or(0);
  return year >= 1900 && year < 2100;
}

/// A year, or a month, a day or a season that is written with its year.
bool is_period(std::string_view cell) {
  return is_numeric(cell) && (is_year(cell.substr(0, cell.find_first_of("-/"))) ||
                              is_year(cell.substr(cell.find_last_of("-/") + 1)));
}

/// Whether the numbers of the first row name their columns, as in "land,2019" and "size,10,20".
bool has_numbers_for_names(Columns columns) {
  std::vector<const Column*> numbers;
  for (const Column& column : columns) {
    if (is_numeric(column.top)) numbers.push_back(&column);
  }
  const Column& corner = columns[0];
  if (numbers.empty() || is_numeric(corner.top)) return false;
  const auto heads_other_figures = [](const Column* column) {
    return is_period(column->top) && share_of(column->below, is_period) < 0.5;
  };
  if (std::ranges::all_of(numbers, heads_other_figures)) return true;
  if (corner.top.empty()) return !corner.below.empty();

  const auto falls = [](const Column* left, const Column* right) {
    return parse_count(left->top) >= parse_count(right->top);
  };
  const bool rising =
      numbers.size() >= 2 && std::ranges::adjacent_find(numbers, falls) == numbers.end();
  return is_column_name(corner.top) && !corner.is_code_among_codes() &&
         (rising || (corner.below.size() >= 3 && corner.stands_out()));
}

/// Names are written in one style, whereas "Haus,house" follows the styles of its columns.
bool follows_column_styles(Columns columns) {
  std::set<Case> styles;
  for (const Column& column : columns) {
    const Case style = case_of(column.top);
    const auto has_style = [style](auto cell) { return case_of(cell) == style; };
    if (column.below.size() < 2 || share_of(column.below, has_style) < 0.5) return false;
    styles.insert(style);
  }
  return styles.size() > 1;
}

/// `quoted` says that the top stood in quotes, which word lists do without.
FirstRow judge_list(const Column& list, bool quoted) {
  if (list.is_figure_among_figures()) return FirstRow::data;
  if (list.is_word_over_figures()) return FirstRow::sure_header;
  const std::size_t rows = list.below.size();
  // "de" heads a list of German words, but also one of the commonest French ones.
  const bool named = is_column_name(list.top) ||
                     (is_language_code(list.top) && rows > 0 && list.below[0].size() > 3);
  // A long sorted list may start with "account", but "word" also comes before "world".
  if (list.starts_sorted_run() && (!named || rows >= min_rows_to_outweigh_name)) {
    return FirstRow::data;
  }
  const bool over_codes =
      rows > 0 && !has_digit(list.top) && std::ranges::all_of(list.below, has_digit);
  const bool stands_out = rows >= 3 && list.stands_out() && case_of(list.top) != Case::no_letters &&
                          !is_digit(list.top[0]) && !list.top_is_typical();
  // Spelling dictionaries start with the number of their words.
  const bool is_count = rows >= 3 && parse_count(list.top) >= rows && !is_numeric(list.below[0]) &&
                        share_of(list.below, is_numeric) < 1 - nearly_all;
  const bool exported = quoted && !holds(list.top, ",");
  return named || over_codes || stands_out || is_count || exported ? FirstRow::likely_header
                                                                   : FirstRow::data;
}

/// Files of "name = value" seldom have a header, so every cell must speak for one.
FirstRow judge_pairs(Columns columns) {
  const auto is_usual = [](const Column& column) { return is_name_or_language(column.top); };
  const auto is_name = [&](const Column& column) {
    return !column.is_figure_among_figures() && (is_usual(column) || column.is_word_over_figures());
  };
  const bool header = is_name(columns[1]) && (is_name(columns[0]) || columns[0].stands_out());
  return header ? FirstRow::likely_header : FirstRow::data;
}

/// Dictionaries start with their oddest entries, such as numerals and signs, and no column is named
/// so. In a long one, alphabetical order also outweighs a first value such as "name".
bool opens_like_a_dictionary(Columns columns) {
  const Column& keys = columns[0];
  const bool is_numbered = columns.size() > 1 && is_numeric(columns[1].top);  // As "0,1,2" is.
  const bool is_odd = !keys.top.empty() && !holds("#%№", keys.top) && !is_numbered &&
                      (is_digit(keys.top[0]) || case_of(keys.top) == Case::no_letters);
  return is_odd || (keys.below.size() >= min_rows_to_outweigh_name && keys.starts_sorted_run() &&
                    columns.size() == 2);
}

/// Whether the second cell starts as the first does, like an inflection or a misspelling.
bool shares_stem(const SampleRow& row) {
  constexpr std::size_t stem_bytes = 3;
  return row.fields.size() > 1 && row.fields[0].size() >= stem_bytes &&
         row.fields[1].starts_with(row.fields[0].substr(0, stem_bytes));
}

FirstRow judge_table(Columns columns) {
  const auto any = [columns](auto test) { return std::ranges::any_of(columns, test); };
  const auto is_named = [](const Column& column) { return is_name_or_language(column.top); };
  if (any(&Column::is_word_over_figures) || has_numbers_for_names(columns)) {
    return FirstRow::sure_header;
  }
  const bool alone = !any([](const Column& column) { return !column.below.empty(); });
  if (any(&Column::is_figure_among_figures) ||
      (alone && any([](const Column& column) { return is_numeric(column.top); }))) {
    return FirstRow::data;
  }
  if (std::ranges::all_of(columns, is_named)) return FirstRow::sure_header;

  const auto is_common_value = [](const Column& column) {
    return column.top_recurs() &&
           20 * std::ranges::count(column.below, column.top) >= std::ssize(column.below);
  };
  // A token such as a comma; "#" and "%" do name columns.
  const std::string_view corner = columns[0].top;
  const bool is_sign = corner.size() == 1 && holds("!\"',.:;?()", corner);
  const auto lacks_number = [](const Column& column) {
    return is_missing_number(column.top) && column.mostly(is_numeric);
  };
  if (any(is_common_value) || any(lacks_number) || is_sign) return FirstRow::data;
  const auto is_tag = [](std::string_view cell) { return cell.starts_with('#'); };
  if (is_tag(columns[0].top) && share_of(columns[0].below, is_tag) == 0) {
    return FirstRow::likely_header;
  }
  if (!is_column_name(corner) && opens_like_a_dictionary(columns)) return FirstRow::data;
  if (any([](const Column& column) { return is_column_name(column.top); })) {
    return FirstRow::likely_header;
  }
  if (any(&Column::top_is_typical) || columns[0].starts_sorted_run() || is_tag(columns[0].top)) {
    return FirstRow::data;
  }
  if (any([](const Column& column) { return column.below.size() >= 2 && column.stands_out(); })) {
    return FirstRow::likely_header;
  }
  return follows_column_styles(columns) ? FirstRow::data : FirstRow::unclear;
}

}  // namespace

FirstRow judge_first_row(Rows rows, const Dialect& dialect, const ReadOptions& options) {
  if (dialect.syntax != Syntax::table) return FirstRow::data;
  if (rows.empty() || rows[0].used_fields() == 0) return FirstRow::unclear;
  if (is_dump_header(rows[0].text) || has_named_columns(rows[0].fields, options)) {
    return FirstRow::sure_header;
  }
  const std::vector<Column> columns = columns_of(rows);
  if (columns.size() == 1) {
    const bool all_narrow = share_of(rows, [](auto& row) { return row.used_fields() < 2; }) > 0.5;
    if (all_narrow) return judge_list(columns[0], rows[0].is_quoted(0));
    // One cell above wider rows is a row that lacks its value, unless it looks like a title.
    const auto is_phrase = [](std::string_view cell) { return holds(cell, " "); };
    const bool is_title = (rows.size() > 1 && rows[1].after_blank_row) ||
                          (is_phrase(columns[0].top) && !columns[0].mostly(is_phrase));
    return is_title || is_column_name(columns[0].top) ? FirstRow::likely_header : FirstRow::data;
  }
  const bool pairs = dialect.delimiter.is("=") || trim(dialect.delimiter.text) == "::" ||
                     (dialect.delimiter.is(":") && dialect.max_fields == 2);
  const FirstRow verdict =
      pairs && columns.size() == 2 ? judge_pairs(columns) : judge_table(columns);
  // Rows come twice running, but a header only after a file without rows.
  const bool doubled = rows.size() > 1 && rows[1].text == rows[0].text;
  // No program exports "word -> gloss" or "word gloss", and people seldom put a header above it.
  const Delimiter& separator = dialect.delimiter;
  const bool typed =
      !pairs && columns.size() == 2 &&
      (separator.text.size() > 1 || separator.is(" ") || separator.kind == Delimiter::Kind::blanks);
  const bool inflected = rows.size() > 3 && shares_stem(rows[0]) &&
                         share_of(rows, shares_stem) > 0.5 && !is_column_name(rows[0].fields[0]);
  return (doubled || typed || inflected) && verdict != FirstRow::sure_header ? FirstRow::data
                                                                             : verdict;
}

}  // namespace hashdex::formats
