#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace hashdex {

/// How the cells of a row make up a value.
enum class ValueEncoding : std::uint8_t {
  /// One cell as it is. Several as a row of RFC 4180 CSV, with commas and no line break at its end.
  csv,
  /// A JSON object with a member for each column, however many there are.
  json,
};

/// The columns of the table that an index was loaded from, by which its keys and values can be
/// split into cells again. An index only keeps them: it does not check that its records fit.
struct Columns {
  /// The names of the key's columns. The cells of a key are always encoded as ValueEncoding::csv.
  std::vector<std::string> key;
  /// The names of the value's columns, in the order of its cells.
  std::vector<std::string> value;
  ValueEncoding encoding = ValueEncoding::csv;
  /// Whether a value is a JSON array with an element for each row that had the key: a string for
  /// ValueEncoding::csv, and an object for ValueEncoding::json.
  bool repeated = false;

  friend bool operator==(const Columns&, const Columns&) = default;
};

}  // namespace hashdex
