#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "cli/formats/text/stream.hpp"
#include "cli/formats/text/window.hpp"

namespace hashdex::formats {

/// LF, CRLF and CR each count once.
[[nodiscard]] std::uint64_t count_line_ends(std::string_view text);

/// Without the spaces and tabs at either end.
[[nodiscard]] std::string_view trim(std::string_view text);

/// Up to the first line end.
[[nodiscard]] inline std::string_view first_line(std::string_view text) {
  return {text.begin(),
          std::ranges::find_if(text, [](char byte) { return byte == '\n' || byte == '\r'; })};
}

/// What follows the first line end; empty if there is none.
[[nodiscard]] inline std::string_view after_first_line(std::string_view text) {
  text.remove_prefix(first_line(text).size());
  return text.substr(text.starts_with("\r\n") ? 2 : text.empty() ? 0 : 1);
}

/// Walks a window line by line, and knows the number of the line at its front.
class Lines {
 public:
  Lines(Window& window, std::size_t max_line_bytes)
      : window_(window), max_line_bytes_(max_line_bytes) {}

  [[nodiscard]] Window& window() const { return window_; }
  [[nodiscard]] std::uint64_t number() const { return number_; }

  /// The line at the front without its end, or nullopt after the last. Of a line past the limit it
  /// gives only a part, itself past the limit.
  std::optional<std::string_view> peek();

  /// Moves past the line at the front, however long. `copy` receives it with a line end.
  void skip(Sink* copy = nullptr);

  /// Moves past bytes that the caller has parsed itself.
  void advance(std::size_t bytes, std::uint64_t line_ends) {
    window_.consume(bytes);
    number_ += line_ends;
  }

 private:
  [[nodiscard]] std::string_view visible_part() const;

  Window& window_;
  std::size_t max_line_bytes_;
  std::uint64_t number_ = 1;
};

}  // namespace hashdex::formats
