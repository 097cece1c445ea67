#include "cli/formats/detection/footer.hpp"

#include <charconv>

#include "cli/formats/detection/cells.hpp"
#include "cli/formats/detection/profile.hpp"
#include "cli/formats/text/unicode.hpp"

namespace hashdex::formats {
namespace {

double amount_in(std::string cell) {
  std::erase_if(cell, [](char byte) { return !is_digit(byte) && byte != '.' && byte != '-'; });
  double amount = 0;
  std::from_chars(cell.data(), cell.data() + cell.size(), amount);
  return amount;
}

/// "total" may also be a word of a dictionary, but then its number is not the sum of those above.
bool is_total(const SampleRow& row, Rows above) {
  if (row.fields.empty() || above.size() < 2) return false;
  std::string label = ' ' + fold_name(row.fields[0]) + ' ';
  std::ranges::replace(label, ':', ' ');
  const auto is_label = [&](const char* word) {
    return holds(label, ' ' + std::string(word) + ' ');
  };
  if (std::ranges::none_of(std::array{"total", "totals", "sum", "summe", "gesamt", "insgesamt",
                                      "totale", "totaal", "итого", "合计", "合計"},
                           is_label)) {
    return false;
  }
  return std::ranges::any_of(numeric_columns(above), [&](std::size_t column) {
    double sum = 0;
    for (const std::string_view cell : filled_cells(above, column))
      sum += amount_in(std::string(cell));
    return column < row.fields.size() && sum > 0 && amount_in(row.fields[column]) >= 0.99 * sum;
  });
}

}  // namespace

std::optional<std::uint64_t> find_footer(const Table& table, Rows end) {
  const auto is_sparse = [&](const SampleRow& row) {
    return row.flaw == Flaw::none && row.lines == 1 &&
           row.used_fields() <= (table.used_columns > 4 ? 2 : 1);
  };
  const auto rows_above = [&](const SampleRow& row) {
    return Rows(table.rows.begin(),
                std::ranges::lower_bound(table.rows, row.line, {}, &SampleRow::line));
  };
  std::size_t start = end.size();
  while (start > 0 && is_sparse(end[start - 1])) --start;
  if (start > 0 && is_total(end[start - 1], rows_above(end[start - 1]))) return end[start - 1].line;
  if (start == end.size()) return std::nullopt;

  // Notes fill only their first cell. So may rows, but those are like the keys and not set apart.
  const Rows above = rows_above(end[start]);
  if (above.size() < 2 || share_of(above, is_sparse) > (table.used_columns == 2 ? 0 : 0.75))
    return std::nullopt;
  const Profile profile(above);
  const bool is_solid = std::ranges::none_of(
      above.subspan(1), [&](auto& row) { return row.after_blank_row || is_sparse(row); });
  for (const SampleRow& row : end.subspan(start)) {
    const std::string& key = row.fields[0];
    const bool unlike = profile.is_unlike_keys(key);
    const bool is_phrase = holds(trim(key), " ") &&
                           std::ranges::count_if(key, [](char byte) { return byte > '9'; }) >= 8;
    if (row.after_blank_row && is_solid ? (unlike && is_note(key) && above.size() > 2) || is_phrase
                                        : unlike && is_phrase && is_note(key))
      return row.line;
  }
  return std::nullopt;
}

}  // namespace hashdex::formats
