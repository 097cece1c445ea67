#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/detection/sample.hpp"

// What the text of one cell looks like.
namespace hashdex::formats {

[[nodiscard]] inline bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

[[nodiscard]] inline bool holds(std::string_view text, std::string_view part) {
  return text.find(part) != text.npos;
}

[[nodiscard]] inline bool has_digit(std::string_view cell) {
  return std::ranges::any_of(cell, is_digit);
}

/// A number, an amount, a date or the like, as names of columns seldom are.
[[nodiscard]] bool is_numeric(std::string_view cell);

/// A URL, a mail address or an absolute path.
[[nodiscard]] bool is_address(std::string_view cell);

/// What people write for a number that they lack, such as "n/a".
[[nodiscard]] bool is_missing_number(std::string_view cell);

/// The cell with a 9 for each run of digits, so that "row12" and "row7" are alike.
[[nodiscard]] std::string digit_pattern(std::string_view cell);

enum class Case { no_letters, lower, upper, capitalized, caseless };

/// Goes by the first word.
[[nodiscard]] Case case_of(std::string_view cell);

/// Those of the first columns in which nearly all filled cells are numeric.
[[nodiscard]] std::vector<std::size_t> numeric_columns(Rows rows);

/// Whether its last bracket is an opening one.
[[nodiscard]] inline bool opens_bracket(std::string_view text) {
  const std::size_t last = text.find_last_of("()[]{}");
  return last != text.npos && holds("([{", text.substr(last, 1));
}

/// Whether the text only draws a line, as under a header.
[[nodiscard]] inline bool is_ruler(std::string_view text) {
  return text.find_first_not_of("-=+|: \t") == text.npos &&
         (holds(text, "---") || holds(text, "==="));
}

/// No guess looks at more columns than this.
inline constexpr std::size_t max_examined_columns = 256;

}  // namespace hashdex::formats
