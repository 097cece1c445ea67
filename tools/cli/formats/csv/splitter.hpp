#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/csv/dialect.hpp"
#include "cli/formats/csv/general_splitter.hpp"
#include "cli/formats/csv/row.hpp"
#include "cli/formats/text/stream.hpp"

namespace hashdex::formats {

/// The cause to give for a flawed row. It names no flag that `remedies` lack.
[[nodiscard]] std::string describe(Flaw flaw, const Remedies& remedies);

/// Cuts one row into fields. It searches standard CSV a block at a time and copies only a field
/// with doubled quotes; other dialects it leaves to a GeneralSplitter.
class Splitter {
 public:
  explicit Splitter(const Dialect& dialect);

  /// Splits the row at the front of `text`, a part of a Window's bytes that reaches to
  /// their end or to that of a line, with or without its line end.
  /// Returns null if more text, of which there is none if `last`, could change the result.
  /// The row lasts until the next call.
  const CsvRow* split(std::string_view text, bool last);

 private:
  [[nodiscard]] bool is_padding(char byte) const {
    return (byte == ' ' || byte == '\t') && byte != delimiter_ && trim_;
  }

  /// Each stores the field that starts at `start`, and returns where it ends.
  const char* take_plain(const char* start, std::size_t column);
  const char* take_quoted(const char* start, const char* end, std::size_t column);

  void undouble_quotes();

  std::optional<GeneralSplitter> general_;
  char delimiter_;
  bool quotes_;
  bool trim_;
  CsvRow row_;
  std::vector<std::string_view> fields_;
  std::vector<std::size_t> quoted_columns_;
  bool has_doubled_quotes_ = false;
  std::string undoubled_;
};

}  // namespace hashdex::formats
