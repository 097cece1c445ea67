#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <string_view>
#include <vector>

#include "cli/formats/detection/sample.hpp"

namespace hashdex::formats {

/// The kinds of cell that each column of a table holds, by which a row that does not belong shows.
class Profile {
 public:
  /// It is made of those rows that have the commonest width and more than a key.
  explicit Profile(Rows rows);

  [[nodiscard]] std::size_t width() const { return width_; }

  /// How many cells of the row stand in a column that keeps to another kind. `is_member` says that
  /// the profile was made with this row.
  [[nodiscard]] std::size_t misfits(const SampleRow& row, bool is_member) const;

  /// Whether hardly any key is written like that, in its first character and its number of words.
  [[nodiscard]] bool is_unlike_keys(std::string_view cell) const;

 private:
  enum Kind { empty, number, address, code, text, kinds };
  static Kind kind_of(std::string_view cell, std::size_t column);

  std::size_t width_;
  std::size_t rows_ = 0;
  std::vector<std::array<std::size_t, kinds>> counts_;
  std::map<int, std::size_t> key_forms_;
};

/// Whether the cell reads like a note: a sentence, a "label: text", or signs such as "*" and "©".
[[nodiscard]] bool is_note(std::string_view cell);

}  // namespace hashdex::formats
