#include "cli/formats/detection/profile.hpp"

#include <algorithm>

#include "cli/formats/detection/cells.hpp"
#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {
namespace {

/// No more than one in so many is an exception.
constexpr std::size_t rarity = 50;

int form_of_key(std::string_view cell) {
  return (holds(cell, ": ") ? 8 : 0) + (is_note(cell) ? 4 : 0) + (holds(cell, " ") ? 2 : 0) +
         (is_numeric(cell) ? 1 : 0);
}

}  // namespace

bool is_note(std::string_view cell) {
  const std::string_view first =
      cell.substr(0, std::max<std::size_t>(1, first_character(cell).bytes));
  return std::ranges::count(cell, ' ') >= 3 || holds(cell, ": ") || cell.ends_with(':') ||
         (!has_digit(first) && case_of(first) == Case::no_letters);
}

Profile::Kind Profile::kind_of(std::string_view cell, std::size_t column) {
  if (cell.empty()) return empty;
  if (is_numeric(cell)) return number;
  if (column == 0) return text;  // Keys differ by their nature.
  return is_address(cell) ? address : has_digit(cell) && !holds(cell, " ") ? code : text;
}

Profile::Profile(Rows rows)
    : width_(std::max<std::size_t>(1, commonest_width(rows, 2).fields)),
      counts_(std::min(width_, max_examined_columns)) {
  for (const SampleRow& row : rows) {
    if (row.fields.size() != width_ || row.used_fields() < 2) continue;
    ++rows_;
    ++key_forms_[form_of_key(row.fields[0])];
    for (std::size_t column = 0; column < counts_.size(); ++column) {
      ++counts_[column][kind_of(row.fields[column], column)];
    }
  }
}

std::size_t Profile::misfits(const SampleRow& row, bool is_member) const {
  const std::size_t own = is_member ? 1 : 0;
  std::size_t count = 0;
  for (std::size_t column = 0; column < std::min(row.fields.size(), counts_.size()); ++column) {
    const auto& counts = counts_[column];
    const Kind kind = kind_of(row.fields[column], column);
    const bool keeps_to_one = rows_ >= 2 + own && 5 * std::ranges::max(counts) >= 4 * (rows_ - own);
    // A gap in a row of the right width is no sign that its cells have shifted.
    if (!keeps_to_one || counts[kind] > own + rows_ / rarity || (kind == empty && is_member))
      continue;
    if (!is_missing_number(row.fields[column])) ++count;
  }
  return count;
}

bool Profile::is_unlike_keys(std::string_view cell) const {
  const auto found = key_forms_.find(form_of_key(cell));
  return rows_ > 0 && (found == key_forms_.end() || found->second <= rows_ / rarity / 10);
}

}  // namespace hashdex::formats
