#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <string_view>

#include "cli/formats/text/stream.hpp"

namespace hashdex::formats {

/// The next bytes of a source, in one piece of memory that grows only for a long row.
class Window {
 public:
  static constexpr std::size_t chunk_bytes = std::size_t{64} * 1024;

  explicit Window(Source& source);

  /// Valid until the window is extended, and followed by a block of line feeds, so that a search
  /// for the end of a line needs no bounds check.
  [[nodiscard]] std::string_view bytes() const { return {buffer_.get() + begin_, end_ - begin_}; }

  /// Whether the source has nothing beyond bytes().
  [[nodiscard]] bool complete() const { return complete_; }

  /// Whether the source paused after the last of bytes().
  [[nodiscard]] bool paused() const { return paused_; }

  void consume(std::size_t count) { begin_ += count; }

  /// Doubles bytes(), so that parsing a row again after each call takes linear time in all, but
  /// goes at most a chunk past `enough_bytes`. It stops early if the source pauses.
  void extend(std::size_t enough_bytes = std::numeric_limits<std::size_t>::max());

  /// Extends bytes() to at least `count`, or to all that is left, and returns it. If the source
  /// pauses, one whole line is enough.
  std::string_view peek(std::size_t count = chunk_bytes) {
    while (end_ - begin_ < count && !complete_ && !has_line_before_pause()) extend(count);
    return bytes();
  }

 private:
  [[nodiscard]] bool has_line_before_pause() const {
    return paused_ && bytes().find('\n') != std::string_view::npos;
  }
  void make_room(std::size_t total_bytes);

  Source& source_;
  std::unique_ptr<char[]> buffer_;
  std::size_t capacity_bytes_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  bool complete_ = false;
  bool paused_ = false;
};

}  // namespace hashdex::formats
