#include "cli/formats/detection/cells.hpp"

#include <utf8proc.h>

#include <array>

#include "cli/formats/text/unicode.hpp"
#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {

bool is_numeric(std::string_view cell) {
  if (cell.empty() || (cell[0] >= 'A' && cell[0] <= 'z')) return false;
  std::string narrowed;
  if (cell.starts_with("\xEF\xBC")) cell = narrowed = fold_name(cell);  // Full-width digits.
  for (const std::string_view currency : {"$", "€", "£", "¥"}) {
    if (cell.starts_with(currency)) cell.remove_prefix(currency.size());
    if (cell.ends_with(currency)) cell.remove_suffix(currency.size());
  }
  for (std::size_t at = 0; at < cell.size(); ++at) {
    if (is_digit(cell[at])) continue;
    // As in 1e3 and 2024-01-02T03:04Z.
    const bool marker = at > 0 && is_digit(cell[at - 1]) &&
                        holds(at + 1 < cell.size() ? "eET" : "Z", cell.substr(at, 1));
    if (!marker && !holds("+-.,:/% ", cell.substr(at, 1))) return false;
  }
  return has_digit(cell);
}

bool is_address(std::string_view cell) {
  const std::size_t at_sign = cell.find('@', 1);
  return !holds(cell, " ") &&
         (holds(cell, "://") || cell.starts_with("www.") || (cell.size() > 1 && cell[0] == '/') ||
          (at_sign != cell.npos && holds(cell.substr(at_sign), ".")));
}

bool is_missing_number(std::string_view cell) {
  constexpr auto words = std::to_array<std::string_view>(
      {"-", "--", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "unknown", "inf",
       "-inf", "infinity", "#div/0!", "#value!", "#ref!", "#num!"});
  return std::ranges::count(words, fold_name(cell)) > 0;
}

std::string digit_pattern(std::string_view cell) {
  std::string pattern;
  for (const char byte : cell) {
    if (!is_digit(byte) || !pattern.ends_with('9')) pattern += is_digit(byte) ? '9' : byte;
  }
  return pattern;
}

Case case_of(std::string_view cell) {
  Case found = Case::no_letters;
  while (!cell.empty()) {
    const auto [code, bytes] = first_character(cell);
    const auto category = utf8proc_category(static_cast<utf8proc_int32_t>(code));
    if (category == UTF8PROC_CATEGORY_LL) {
      return found == Case::upper ? Case::capitalized : Case::lower;
    }
    if (category == UTF8PROC_CATEGORY_LO) return Case::caseless;
    if (category == UTF8PROC_CATEGORY_LU) found = Case::upper;
    if (code == ' ' && found == Case::upper) break;
    cell.remove_prefix(std::max<std::size_t>(1, bytes));
  }
  return found;
}

std::vector<std::size_t> numeric_columns(Rows rows) {
  const std::size_t width = std::min(commonest_width(rows, 1).fields, max_examined_columns);
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < width; ++column) {
    if (share_of(filled_cells(rows, column), is_numeric) >= nearly_all) columns.push_back(column);
  }
  return columns;
}

}  // namespace hashdex::formats
