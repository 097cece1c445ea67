#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/csv/dialect.hpp"
#include "cli/formats/format.hpp"
#include "cli/formats/text/stream.hpp"

// What a caller says to read_records, and what it hears back.
namespace hashdex::formats {

/// How the value columns become one value.
enum class ValueFormat {
  csv,   ///< One column as it is, several as a comma-separated row.
  json,  ///< An object.
  /// The whole row with its key, in the form that Listener::on_heading gives. A row may then have
  /// an empty key.
  row,
};

inline constexpr std::size_t default_max_row_mebibytes = 64;

/// What is unset or empty is found out from the input.
struct ReadOptions {
  std::optional<Format> format{};
  std::string encoding{};  ///< "binary", or a name that iconv knows.
  std::optional<Delimiter> delimiter{};
  std::size_t max_fields = 0;  ///< The last takes the rest of the line. 0 is no limit.
  std::optional<std::uint64_t> skip_lines{};
  std::optional<std::string> comment{};  ///< What starts a comment line; empty if nothing does.
  std::optional<bool> header{};
  bool footer = true;  ///< Whether totals and notes under a table are looked for, and skipped.
  bool quotes = true;
  std::optional<char> quote{};
  bool backslash = false;  ///< One takes the meaning from a quote or a separator.
  bool ragged = false;     ///< Rows may have fewer or more fields than the table.
  /// Trim nothing, skip no blank row, and take a key that is spelled out as empty.
  bool exact = false;
  bool normalize = false;  ///< Bring keys into NFC.

  std::vector<std::string> key_columns{};      ///< Names, or numbers from 1.
  std::optional<std::string> value_columns{};  ///< Such names or numbers, with commas between.
  ValueFormat value_format = ValueFormat::csv;

  std::size_t max_key_bytes = std::numeric_limits<std::uint32_t>::max();
  std::size_t max_value_bytes = std::numeric_limits<std::uint32_t>::max();
  /// Bounds the memory that a missing quote or line end can take.
  std::size_t max_row_bytes = default_max_row_mebibytes << 20U;

  /// Receives the text of bad rows. Without it, the first bad row throws.
  Sink* rejects = nullptr;
};

/// The form in which ValueFormat::row gives the rows.
struct Heading {
  enum class Form {
    delimited,  ///< CSV without its line end.
    objects,    ///< JSON on one line.
    keys,       ///< There are no columns: a row is its key, and the value is empty.
    pairs,      ///< There are no columns: the key and the value come as they are.
  };

  Form form = Form::delimited;
  char delimiter = ',';
  std::span<const std::string> names{};
  std::string_view header{};  ///< In the form of a row; empty if the file has none.
};

/// How well the keys tell the first rows apart.
struct KeyFindings {
  std::uint64_t rows = 0;
  std::uint64_t distinct_keys = 0;
  std::string unique_column{};  ///< As --key takes it; empty if there is none besides the key.
};

class Listener {
 public:
  virtual ~Listener() = default;

  /// The views last for the call. `line` is where the row starts.
  virtual void on_record(std::string_view key, std::string_view value, std::uint64_t line) = 0;

  /// The deadline of the records from the next on, in milliseconds since 1970, as a JSON Lines dump
  /// gives it. It does not come in a file that has none.
  virtual void on_deadline(std::optional<std::int64_t> /*milliseconds*/) {}

  /// A row is about to go to ReadOptions::rejects.
  virtual void on_reject(const FormatError& reason) = 0;

  /// A sentence for the user about something that was guessed, skipped or changed.
  virtual void on_note(const std::string& note) = 0;

  /// The names of the key column and then of the value columns, if the input names them.
  virtual void on_columns(std::span<const std::string> names) = 0;

  /// Comes before the first record, and only with ValueFormat::row.
  virtual void on_heading(const Heading& /*heading*/) {}

  /// Comes after the last record of a file that has columns.
  virtual void on_keys(const KeyFindings& /*findings*/) {}
};

}  // namespace hashdex::formats
