#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "cli/formats/reading.hpp"
#include "cli/formats/text/window.hpp"

namespace hashdex::formats {

/// The format of another store's dump, which is known before any decoding.
[[nodiscard]] std::optional<Format> recognize_dump(std::string_view head);

/// Format::json, whatever its layout, a format of settings if the name says so, or else
/// Format::csv. It consumes nothing. Throws FormatError for a known format that cannot be read.
[[nodiscard]] Format recognize_text(Window& text, std::string_view file_name,
                                    const ReadOptions& options);

/// What starts the lines round the JSON at `head` that are no part of it.
[[nodiscard]] std::string json_comment_marker(std::string_view head);

enum class JsonLayout {
  lines,          ///< One object a line.
  objects,        ///< Objects one after another, each spread over lines.
  array,          ///< Each element is a row.
  wrapped_array,  ///< Such an array as a member of an object, whose other members describe it.
  dictionary,     ///< Each member of an object is a record.
};

struct JsonPlan {
  JsonLayout layout;
  std::size_t array_member = 0;  ///< For a wrapped array: how many members precede it.
};

/// `options` are as the user gave them. It consumes nothing, but may look as far as the row limit.
[[nodiscard]] JsonPlan detect_json_layout(Window& text, const ReadOptions& options);

}  // namespace hashdex::formats
