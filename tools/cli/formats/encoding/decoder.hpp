#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "cli/formats/encoding/converter.hpp"
#include "cli/formats/text/stream.hpp"
#include "cli/formats/text/window.hpp"

namespace hashdex::formats {

/// Delivers text as UTF-8 without a byte-order mark, having checked every byte.
///
/// A byte-order mark outranks the encoding that was asked for. With neither, text is UTF-8 or
/// UTF-16, or else Windows-1252 if it is plainly Western. Anything else throws FormatError with the
/// line and the likely encoding, at the latest when the end is read.
class Decoder : public Source {
 public:
  /// `encoding` is a name that iconv knows, or empty to find out.
  Decoder(Window& raw, const std::string& encoding);

  std::size_t read(std::span<char> out) override;
  [[nodiscard]] bool pauses() override { return ready_.empty() && raw_.paused(); }

  /// What the user should hear about a guess that was made; complete once all has been read.
  [[nodiscard]] const std::optional<std::string>& notice() const { return notice_; }

 private:
  /// Sets `ready_` and `used_bytes_` from the front of the raw window.
  void decode_chunk();
  void pass_utf8(std::string_view chunk, bool last);
  void convert(std::string_view chunk, bool last);

  void assume_western(std::string_view chunk);
  void check_western(std::string_view chunk, bool last);
  [[noreturn]] void refuse(std::string_view chunk, std::size_t offset) const;
  [[nodiscard]] std::uint64_t line_after(std::string_view text) const;

  Window& raw_;
  std::string encoding_;  ///< Empty while it is a guess.
  std::optional<Converter> converter_;
  std::optional<std::string> notice_;

  std::string_view ready_;
  std::size_t used_bytes_ = 0;
  std::uint64_t line_ = 1;  ///< Of the first byte that is not yet decoded.
  bool after_carriage_return_ = false;
  bool seen_multibyte_ = false;
  bool started_ = false;
  bool finished_ = false;

  std::optional<std::uint64_t> western_since_line_;
  std::string western_sample_;  ///< The first lines that are not ASCII.
};

}  // namespace hashdex::formats
