#include "cli/formats/encoding/decoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cli/formats/encoding/legacy.hpp"
#include "cli/formats/encoding/signatures.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/lines.hpp"
#include "cli/formats/text/unicode.hpp"
#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {
namespace {

constexpr std::size_t max_character_bytes = 4;
constexpr std::size_t western_sample_bytes = Window::chunk_bytes;
constexpr const char* binary_remedy = "--encoding binary to take the bytes as they are";

/// Up to the last line end, so that no word is cut in two; all of it if it is one long line.
std::string_view whole_lines(std::string_view text) {
  const std::size_t last = text.find_last_of("\r\n");
  return last == text.npos ? text : text.substr(0, last + 1);
}

void append_non_ascii_lines(std::string& sample, std::string_view text) {
  while (!text.empty() && sample.size() < western_sample_bytes) {
    const std::size_t length = std::min(text.find_first_of("\r\n"), text.size() - 1) + 1;
    if (!is_ascii(text.substr(0, length))) sample += text.substr(0, length);
    text.remove_prefix(length);
  }
}

const Remedies binary_remedies = {{{"--encoding", "binary"}}};

/// Of the line on which two readings first differ, a part that shows it.
std::string_view telling_part(std::string_view text, std::size_t lines_before) {
  constexpr std::size_t lead_bytes = 20;
  while (lines_before-- > 0) text = after_first_line(text);
  text = first_line(text);
  const auto* const first = std::ranges::find_if_not(text, [](char byte) {
    return is_ascii({&byte, 1});
  });
  const auto ascii_bytes = static_cast<std::size_t>(first - text.begin());
  return text.substr(first == text.end() || ascii_bytes < lead_bytes ? 0
                                                                     : ascii_bytes - lead_bytes);
}

/// Shows one of the sample's lines as each likely encoding reads it.
FormatError legacy_text_error(std::uint64_t line, std::string_view sample) {
  constexpr std::size_t max_shown = 4;
  constexpr double max_lag = 0.35;
  std::vector<Reading> readings = rank_readings(sample);
  if (readings.empty()) {
    return {line,
            fmt::format("the text is not UTF-8, nor in another usual encoding; name it with "
                        "--encoding, or pass {}",
                        binary_remedy),
            binary_remedies};
  }
  const double least_score = readings[0].score - max_lag;
  std::erase_if(readings, [&](const Reading& reading) { return reading.score < least_score; });
  readings.resize(std::min(readings.size(), max_shown));

  const std::string_view best = readings[0].text;
  const std::string_view next = readings[readings.size() > 1 ? 1 : 0].text;
  const std::string_view common(best.begin(), std::ranges::mismatch(best, next).in1);
  const std::uint64_t lines_before = readings.size() > 1 ? count_line_ends(common) : 0;
  Remedies remedies;
  std::vector<std::string> details;
  for (const Reading& reading : readings) {
    remedies.push_back({{"--encoding", reading.encoding}});
    details.push_back(fmt::format("  as {:<13} {}", reading.encoding + ':',
                                  excerpt(telling_part(reading.text, lines_before))));
  }
  return {line,
          fmt::format("the text is not UTF-8, and is likely {0}; pass --encoding {0}, or another "
                      "that reads it right",
                      readings[0].encoding),
          remedies, details};
}

}  // namespace

Decoder::Decoder(Window& raw, const std::string& encoding) : raw_(raw), encoding_(encoding) {
  if (!encoding.empty()) converter_.emplace(encoding);
  const std::string_view head = raw.peek();
  refuse_known_binary(head);
  if (const auto mark = find_byte_order_mark(head)) {
    encoding_ = mark->encoding;
    raw.consume(mark->bytes.size());
  } else if (encoding.empty()) {
    if (const auto utf16 = find_unmarked_utf16(head)) {
      encoding_ = *utf16;
      notice_ = "read as " + encoding_ + ", though it has no byte-order mark";
    } else if (looks_binary(head)) {
      throw FormatError(fmt::format(
          "this is a binary file, not text; if it does hold rows, pass {}", binary_remedy));
    }
  }
  const std::string name = fold_name(encoding_);
  converter_.reset();
  if (!name.empty() && name != "utf-8" && name != "utf8") converter_.emplace(encoding_);
}

std::size_t Decoder::read(std::span<char> out) {
  while (ready_.empty() && !finished_) decode_chunk();
  const std::size_t count = ready_.copy(out.data(), out.size());
  ready_.remove_prefix(count);
  return count;
}

void Decoder::decode_chunk() {
  raw_.consume(used_bytes_);
  // All that could be decoded before a pause has been. What is left is part of a line or character.
  if (std::exchange(started_, true) && raw_.paused()) raw_.extend();
  std::string_view chunk = raw_.peek(Window::chunk_bytes / 2);
  const bool last = raw_.complete();
  if (encoding_.empty() && !last) chunk = whole_lines(chunk);

  if (!converter_) pass_utf8(chunk, last);
  if (western_since_line_) check_western(chunk, last);
  if (converter_) convert(chunk, last);

  line_ = line_after(ready_);
  if (!ready_.empty()) after_carriage_return_ = ready_.ends_with('\r');
  finished_ = last;
}

void Decoder::pass_utf8(std::string_view chunk, bool last) {
  const bool ascii = is_ascii(chunk);
  used_bytes_ = ascii ? chunk.size() : valid_utf8_bytes(chunk);
  ready_ = chunk.substr(0, used_bytes_);
  seen_multibyte_ = seen_multibyte_ || (!ascii && !is_ascii(ready_));

  const std::string_view rest = chunk.substr(used_bytes_);
  if (rest.empty()) return;
  // One long line may be cut inside a character, which then starts the next chunk.
  if (!last && rest.size() < max_character_bytes && used_bytes_ > 0) return;
  if (seen_multibyte_ || !encoding_.empty()) refuse(chunk, used_bytes_);
  assume_western(chunk);
}

void Decoder::convert(std::string_view chunk, bool last) {
  const auto [text, used_bytes, gave_no_character] = converter_->convert(chunk, last);
  if (gave_no_character) {
    throw FormatError(line_after(text),
                      fmt::format("read as {}, the line holds a code that is not valid in Unicode; "
                                  "correct it, name another --encoding, or pass {}",
                                  encoding_, binary_remedy));
  }
  // A chunk that is not the last may end inside a character; the next one then starts with it.
  if (used_bytes < chunk.size() &&
      (last || (used_bytes == 0 && chunk.size() >= max_character_bytes))) {
    throw FormatError(line_after(text),
                      fmt::format("the bytes {} are not valid {}; correct the line, name another "
                                  "--encoding, or pass {}",
                                  to_hex(chunk.substr(used_bytes, max_character_bytes)), encoding_,
                                  binary_remedy));
  }
  ready_ = text;
  used_bytes_ = used_bytes;
}

void Decoder::assume_western(std::string_view chunk) {
  western_since_line_ = line_after(ready_);
  converter_.emplace(western_encoding);
  notice_ = fmt::format(
      "not UTF-8, so read as {}, which gives {} on line {}; if that is wrong, pass --encoding",
      western_encoding, excerpt(converter_->convert(first_non_ascii_word(chunk), true).text),
      *western_since_line_);
}

void Decoder::check_western(std::string_view chunk, bool last) {
  if (const auto offset = find_foreign_word(chunk)) refuse(chunk, *offset);
  if (western_sample_.size() >= western_sample_bytes) return;
  append_non_ascii_lines(western_sample_, chunk);
  if (!last && western_sample_.size() < western_sample_bytes) return;
  if (has_rival_of_western(western_sample_))
    throw legacy_text_error(*western_since_line_, western_sample_);
}

void Decoder::refuse(std::string_view chunk, std::size_t offset) const {
  const std::uint64_t line = line_after(chunk.substr(0, offset));
  const std::string_view rest = chunk.substr(offset);
  if (western_since_line_ && is_mostly_utf8(rest)) {
    throw FormatError(*western_since_line_,
                      fmt::format("the text is not UTF-8 but likely {0}, though UTF-8 follows on "
                                  "line {1}; correct one of them, or pass --encoding {0} or {2}",
                                  western_encoding, line, binary_remedy),
                      binary_remedies);
  }
  if (!western_since_line_ && seen_multibyte_ &&
      (is_mostly_utf8(chunk) || is_ascii(chunk.substr(0, offset)))) {
    const bool western = !find_foreign_word(first_non_ascii_word(rest));
    throw FormatError(
        line,
        fmt::format("byte 0x{} is not valid UTF-8, though the text before it is; it is likely "
                    "{}. Correct the line, or pass {}",
                    to_hex(rest.substr(0, 1)), western ? western_encoding : "damaged UTF-8",
                    binary_remedy),
        binary_remedies);
  }
  std::string sample;
  append_non_ascii_lines(sample, chunk);
  throw legacy_text_error(line, western_sample_ + sample);
}

std::uint64_t Decoder::line_after(std::string_view text) const {
  if (after_carriage_return_ && text.starts_with('\n')) text.remove_prefix(1);
  return line_ + count_line_ends(text);
}

}  // namespace hashdex::formats
