#include "cli/formats/detection/separators.hpp"

#include <algorithm>
#include <map>

#include "cli/formats/detection/cells.hpp"
#include "cli/formats/detection/column_names.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {
namespace {

constexpr double tab_weight = 20;
constexpr double spreadsheet_weight = 8;  ///< That of the comma in "a,b".
constexpr double prose_weight = 3;        ///< That of the comma in "a, b".

/// Whether the sign at `at` is part of a time, an address or the like.
bool is_within_token(std::string_view text, std::size_t at, std::string_view sign) {
  const std::string_view before = text.substr(0, at);
  const std::string_view after = text.substr(at + sign.size());
  const std::string_view word = before.substr(before.rfind(' ') + 1);
  if (holds(word, "://") && !after.starts_with(' ')) return true;
  // Part of a longer sign, as "=" is of "=>" and of "<=".
  const bool is_arrow = holds("=-", sign.substr(0, 1));
  if (is_arrow && (after.find_first_of("=>") == 0 ||
                   (at > 0 && holds(sign == "=" ? "<>" : "<-", before.substr(at - 1)))))
    return true;
  if (sign[0] == '|')
    return std::ranges::count(text, '|') != std::ssize(sign) &&
           !after.starts_with(' ');  // An empty cell.
  if (sign == "=") {                 // A query, or the padding of Base64.
    return holds(word, "?") || (text.size() % 4 == 0 && !holds(before, "_") &&
                                after.find_first_not_of('=') == after.npos);
  }
  if (sign[0] != ':') return false;
  const bool hardware_or_ipv6 = text.find_first_not_of("0123456789abcdefABCDEF:./") == text.npos &&
                                std::ranges::count(text, ':') >= 2;
  if (hardware_or_ipv6 || sign != ":") return hardware_or_ipv6;
  const std::size_t digits = std::min(after.size(), after.find_first_not_of("0123456789"));
  const std::size_t hour_digits = before.size() - (before.find_last_not_of("0123456789") + 1);
  const bool time = (hour_digits == 1 || hour_digits == 2) && digits == 2 && after[0] < '6';
  const bool port = digits == after.size() && digit_pattern(before) == "9.9.9.9";
  return time || port || after.starts_with("//") || after.starts_with(':') ||
         (before.size() == 1 && after.starts_with('\\'));
}

double weigh_punctuation(std::string_view before, char sign, std::string_view after) {
  if (trim(before.substr(before.size() - 1)).empty() || after.starts_with("  ") ||
      after.starts_with('\t'))
    return spreadsheet_weight;
  if (after.starts_with(' ') && opens_bracket(before.substr(0, 200))) return 0;
  // After several words, it rather goes on with a sentence than ends a key.
  if (after.starts_with(' ') && std::ranges::count(before.substr(0, 200), ' ') > 2) return 1;
  if (after.starts_with(' ')) return sign == ';' ? 4 : prose_weight;
  if (sign == ':') return 2;
  return sign == ',' && is_digit(before.back()) && has_digit(after.substr(0, 1))
             ? 4
             : spreadsheet_weight;
}

/// The weight of one sign, by what it is and what stands round it.
double weigh_sign(std::string_view line, std::size_t at, std::string_view sign) {
  if (static_cast<unsigned char>(sign[0]) < ' ') return tab_weight;
  if (at == 0) return 0;
  const std::string_view after = line.substr(at + sign.size());
  const bool spaced = holds(" \t", line.substr(at - 1, 1)) && holds(" \t", after.substr(0, 1));
  if (sign == "|") return spreadsheet_weight;
  if (sign == "::") return spaced ? 14 : 2;  // Dictionaries put commas and bars on both sides.
  const bool is_long = first_character(sign).bytes < sign.size() && sign != "--";
  if ((is_long || sign == "=") && (spaced || sign[0] == '|')) return 10;
  if (is_long || sign == "=") return is_long ? 7 : 6;
  return holds(",;:", sign) ? weigh_punctuation(line.substr(0, at), sign[0], after) : prose_weight;
}

double weigh_blanks(Delimiter::Kind kind, std::string_view line) {
  // These compete with the single tab only where that leaves bad rows.
  if (kind == Delimiter::Kind::tabs && holds(line, "\t"))
    return tab_weight + (has_gap(line) ? 0.6 : -0.1);
  if (holds(line, "\t")) return tab_weight - 2;
  if (kind == Delimiter::Kind::tabs || !holds(line, " ")) return 0;
  return has_gap(line) ? 5 : 2;
}

/// No date, no time, and no part of a telephone number.
bool is_quantity(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  const std::string pattern = digit_pattern(cell);
  return holds(" 9 9.9 9e-9 9.9e-9 9.9e+9 ", ' ' + pattern + ' ') &&
         !(cell.size() > 1 && cell[0] == '0' && is_digit(cell[1]));
}

/// Whether nearly all rows but the first have such a cell in that column.
template <typename Test>
bool column_is(Rows rows, std::size_t column, Test test) {
  return share_of(rows.subspan(1), [&](auto& row) {
           return column < row.fields.size() && test(row.fields[column]);
         }) >= nearly_all;
}

bool column_is(Rows rows, std::size_t column, Case style) {
  return column_is(rows, column, [style](auto& cell) { return case_of(cell) == style; });
}

/// Whether numbers, brackets, capitals or another script follow the first word of each row.
bool differ_in_kind(Rows rows) {
  const auto opens_gloss = [](std::string_view cell) { return cell.find_first_of("/[{<") == 0; };
  return column_is(rows, 1, is_quantity) || column_is(rows, 1, opens_gloss) ||
         column_is(rows, 2, opens_gloss) ||
         (column_is(rows, 2, is_quantity) && !column_is(rows, 1, Case::capitalized)) ||
         (column_is(rows, 1, Case::upper) && !column_is(rows, 0, Case::upper)) ||
         column_is(rows, 0, Case::caseless) != column_is(rows, 1, Case::caseless);
}

/// The weight of a space between words of one kind.
double weigh_words(Rows rows) {
  // A list of phrases has single words as well, or a heading such as "first name".
  const std::vector<std::string_view> second = filled_cells(rows, 1);
  if (20 * second.size() < 19 * rows.size() || is_column_name(rows[0].text)) return 0;
  // Text after a number or a code is a table as often as it is a list of addresses.
  if (column_is(rows, 0, has_digit) && share_of(second, has_digit) < 0.5) return 1.1;
  // Names and sentences start with capitals.
  const auto is_small = [](auto word) {
    return case_of(word) == Case::lower || case_of(word) == Case::caseless;
  };
  const bool starts_small = share_of(filled_cells(rows, 0), is_small) >= 0.5;
  if (commonest_width(rows, 2).fields > 2) return starts_small ? 0.7 : 0;
  return starts_small || column_is(rows, 1, Case::lower) ? 1.1 : 0;
}

/// Up to about 100 of the lines, from all over the text.
std::vector<std::string_view> some_lines(std::string_view text, const LineTest& is_comment) {
  const std::uint64_t step = 1 + count_line_ends(text) / 100;
  std::vector<std::string_view> lines;
  for (std::uint64_t count = 0; !text.empty(); text = after_first_line(text)) {
    const std::string_view line = trim(first_line(text));
    if (!line.empty() && !is_comment(line) && count++ % step == 0) lines.push_back(line);
  }
  return lines;
}

}  // namespace

// Phrases have spaces too. A space counts for as much as the words on its two sides differ in kind,
// and for less the more the first words repeat, as they do in phrases.
Separator weigh_spaces(SampleText text, const LineTest& is_comment) {
  const std::vector<std::string_view> lines = some_lines(text.bytes, is_comment);
  if (share_of(lines, has_gap) >= 0.5 ||
      share_of(lines, [](auto line) { return holds(line, " "); }) < 0.75)
    return {};
  const Sample sample = sample_rows(
      text, {.delimiter = {.kind = Delimiter::Kind::blanks}, .quotes = false}, is_comment);
  const Rows rows = sample;
  if (rows.size() < 2) return {};
  const Width width = commonest_width(rows, 2);
  std::size_t other_columns = 0;
  for (std::size_t column = 0; column < std::min(width.fields, max_examined_columns); ++column) {
    if (!column_is(rows, column, is_quantity)) ++other_columns;
  }
  // Such as dates with their times, or telephone numbers.
  if (other_columns > 0 && share_of(rows, [](auto& row) { return is_numeric(row.text); }) > 0.5)
    return {};
  const bool of_numbers = other_columns <= 1 && width.rows == rows.size();
  const double repeats = 1 - distinct_share(filled_cells(rows, 0));
  const double weight = of_numbers || differ_in_kind(rows)
                            ? (of_numbers ? 4 : 2.5) * (1 - 2 * repeats)
                            : weigh_words(rows) - 5 * repeats;
  return {{.kind = Delimiter::Kind::blanks}, of_numbers, weight};
}

bool has_gap(std::string_view line) {
  line = trim(line);
  return holds(line, "  ") || holds(line, "\t\t") || holds(line, " \t") || holds(line, "\t ");
}

std::vector<Separator> usual_separators(std::string_view text) {
  std::vector<Separator> found{{{","}}};
  for (const char* sign : {"\t", ";", "|"}) {
    if (holds(text, sign)) found.push_back({{sign}});
  }
  return found;
}

std::vector<Separator> other_separators(SampleText text, const LineTest& is_comment) {
  const std::vector<std::string_view> lines = some_lines(text.bytes, is_comment);
  const auto share_with = [&](std::string_view sign) {
    return share_of(lines, [sign](auto line) { return holds(line, sign); });
  };
  std::vector<Separator> found;
  for (const char* sign : {"::", "=", ":"}) {
    if (share_with(sign) >= 0.5) found.push_back({{sign}});
  }
  if (lines.size() < 2) return found;
  for (const char* sign : {"->",   "-->", "<->", "=>",  "==",   ":=",  "→",   "↔",   "||",
                           "|||",  "@@",  "##",  "%%",  "~",    "^",   "：",  "¦",   "\x01",
                           "\x1F", ": ",  " = ", " - ", " -- ", " – ", " — ", " / ", " > "}) {
    if (share_with(sign) >= 0.8) found.push_back({{sign}, false});
  }
  // A spelling dictionary gives the number of its words, and then each word with "/FLAGS".
  if (parse_count(lines[0]) >= count_line_ends(text.bytes) / 2 && share_with("/") >= 0.25) {
    found.push_back({{"/"}, false, 2 * spreadsheet_weight});
  }
  if (share_with("\t\t") > 0.1) found.push_back({{.kind = Delimiter::Kind::tabs}});
  if (share_of(lines, has_gap) >= 0.5) found.push_back({{.kind = Delimiter::Kind::aligned}});
  return found;
}

double weigh(const Separator& separator, std::string_view line, bool cuts_once) {
  const Delimiter& delimiter = separator.delimiter;
  const std::string_view text = delimiter.is_white_space() ? " " : std::string_view(delimiter.text);
  if (separator.common_weight > 0) return holds(line, text) ? separator.common_weight : 0;
  if (delimiter.is_white_space()) return weigh_blanks(delimiter.kind, trim(line));
  const std::string_view sign = text.size() > 1 ? trim(text) : text;
  std::size_t at = line.find(text, line.starts_with('"') ? line.find('"', 1) + 1 : 0);
  if (sign.empty() || at == line.npos) return 0;
  at = line.find(sign, at);
  // One plain comma vouches for the others, whereas one doubtful colon makes a wrong cut.
  const bool is_usual = delimiter.is_usual();
  if (!is_usual && is_within_token(line, at, sign)) return -prose_weight;
  double weight = weigh_sign(line, at, sign);
  while (is_usual && weight < spreadsheet_weight && (at = line.find(sign, at + 1)) != line.npos) {
    weight = std::max(weight, weigh_sign(line, at, sign));
  }
  while (!is_usual && !cuts_once && (at = line.find(sign, at + sign.size())) != line.npos) {
    weight = line.substr(at).starts_with("://") ? 0 : std::min(weight, weigh_sign(line, at, sign));
  }
  return weight;
}

std::vector<std::size_t> find_column_starts(Rows rows) {
  /// By the distance from the margin: whether text starts there after a gap, and in no row goes on.
  std::map<std::size_t, bool> starts_column;
  std::size_t widest = 0;
  for (const SampleRow& row : rows) {
    const std::string& text = row.text;
    if (holds(text, "\t")) return {};
    widest = std::max(widest, row.fields.size());
    const std::size_t indent = text.find_first_not_of(' ');
    for (std::size_t at = 1, position = 0; at < text.size(); ++at) {
      if (is_continuation_byte(text[at])) continue;
      ++position;
      if (text[at - 1] != ' ') {
        starts_column[position] = false;
      } else if (text[at] != ' ' && at > indent && text[at - 2] == ' ') {
        starts_column.emplace(position, true);
      }
    }
  }
  std::vector<std::size_t> starts;
  for (const auto& [position, is_start] : starts_column) {
    if (is_start) starts.push_back(position);
  }
  return starts.size() + 1 == widest ? starts : std::vector<std::size_t>();
}

}  // namespace hashdex::formats
