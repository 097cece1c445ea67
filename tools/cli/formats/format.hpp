#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace hashdex::formats {

enum class Format {
  csv,
  tsv,
  jsonl,
  lines,        ///< Keys alone, one a line.
  cdb,          ///< The text of `cdb -d`.
  lmdb,         ///< The text of `mdb_dump`.
  spreadsheet,  ///< CSV as Excel wants it. Only written; it is read as CSV.
  json,         ///< One object or one array. Only read, as are those below.
  env,          ///< Variables for a shell or a .env loader.
  properties,   ///< Java's.
};

/// In the order of the enumeration.
inline constexpr std::array<std::string_view, 10> format_names = {
    "csv", "tsv", "jsonl", "lines", "cdb", "lmdb", "spreadsheet", "json", "env", "properties"};

/// Without Format::spreadsheet, those that can be read; without Format::json and the ones after it,
/// those that can be written.
[[nodiscard]] inline std::vector<std::string_view> format_names_but(Format unusable) {
  std::vector<std::string_view> names(format_names.begin(), format_names.end());
  const auto first = names.begin() + static_cast<std::ptrdiff_t>(unusable);
  names.erase(first, unusable == Format::json ? names.end() : first + 1);
  return names;
}

[[nodiscard]] inline std::string to_string(Format format) {
  return std::string(format_names.at(static_cast<std::size_t>(format)));
}

}  // namespace hashdex::formats
