#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "cli/formats/csv/dialect.hpp"

namespace hashdex::formats {

/// One entry of a .env or .properties file, without its quotes and escapes.
struct Assignment {
  std::string name;
  std::optional<std::string> value;  ///< Nullopt if the line has no separator.
  bool is_quoted = false;            ///< Of the value.
  bool is_unclosed = false;          ///< Its quote is never closed.
  std::size_t end = 0;               ///< Where the last of its lines ends.
};

/// Parses the entry at the front of `text`.
[[nodiscard]] Assignment parse_assignment(std::string_view text, Syntax syntax);

}  // namespace hashdex::formats
