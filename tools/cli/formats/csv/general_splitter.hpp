#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/formats/csv/dialect.hpp"
#include "cli/formats/csv/row.hpp"

namespace hashdex::formats {

/// Does the Splitter's work for every dialect, byte by byte, and copies each field.
class GeneralSplitter {
 public:
  explicit GeneralSplitter(Dialect dialect) : dialect_(std::move(dialect)) {}

  /// See Splitter::split.
  const CsvRow* split(std::string_view text, bool last);

 private:
  /// The end of the text reads as a line feed.
  [[nodiscard]] char byte_at(std::size_t offset) const {
    return offset < text_.size() ? text_[offset] : '\n';
  }
  [[nodiscard]] bool is_line_end(std::size_t offset) const {
    return byte_at(offset) == '\n' || byte_at(offset) == '\r';
  }
  [[nodiscard]] bool is_blank(std::size_t offset) const {
    return byte_at(offset) == ' ' || byte_at(offset) == '\t';
  }
  [[nodiscard]] bool in_last_field() const { return field_ends_.size() + 1 == dialect_.max_fields; }

  /// The length of the separator that starts at `offset`; 0 if none does.
  [[nodiscard]] std::size_t separator_bytes(std::size_t offset);

  /// The aligned column that starts at `offset`; 0 if none is known to. Offsets must not go back.
  [[nodiscard]] std::size_t column_starting_at(std::size_t offset);

  [[nodiscard]] std::size_t after_padding(std::size_t offset);
  [[nodiscard]] bool ends_field(std::size_t offset);

  /// Each moves to the end of the row, and returns where a field with a flaw starts.
  std::size_t take_fields();
  std::size_t take_assignment();

  /// Each adds what it moves past to `bytes_`.
  void take_field();
  void take_plain();
  void take_quoted();
  bool take_escape();

  /// Returns false if the row ends instead.
  bool pass_separator();

  Dialect dialect_;
  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t counted_bytes_ = 0;  ///< The row's first bytes, which hold `counted_characters_`.
  std::size_t counted_characters_ = 0;

  CsvRow row_;
  std::string bytes_;  ///< Those of all fields, one after another.
  std::vector<std::size_t> field_ends_;
  std::vector<std::string_view> fields_;
  std::vector<std::size_t> quoted_columns_;
};

}  // namespace hashdex::formats
