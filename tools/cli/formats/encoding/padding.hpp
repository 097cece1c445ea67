#pragma once

#include <algorithm>
#include <string_view>

#include "cli/formats/text/window.hpp"

namespace hashdex::formats {

/// Moves past the zeros with which tapes and archivers fill a block after packed data. Returns
/// whether anything follows them.
[[nodiscard]] inline bool skip_padding(Window& packed) {
  for (std::string_view bytes; !(bytes = packed.peek(1)).empty();) {
    if (bytes[0] != '\0') return true;
    packed.consume(std::min(bytes.size(), bytes.find_first_not_of('\0')));
  }
  return false;
}

}  // namespace hashdex::formats
