#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "cli/formats/reading.hpp"
#include "cli/formats/text/lines.hpp"
#include "cli/formats/text/unicode.hpp"
#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {

/// Where the parsers of all formats hand in their rows. It applies the rules that they share.
class Intake {
 public:
  Intake(const ReadOptions& options, Listener& listener);

  [[nodiscard]] const ReadOptions& options() const { return options_; }
  [[nodiscard]] Listener& listener() const { return listener_; }

  /// Passes a record on, or rejects it and returns false if it is past a limit.
  [[nodiscard]] bool offer(std::string_view key, std::string_view value, std::uint64_t line) {
    if (keys_are_text_ && !is_ascii(key)) key = check_normal_form(key, line);
    if (key.size() > options_.max_key_bytes || value.size() > options_.max_value_bytes) {
      reject_oversized(key.size(), value.size(), line);
      return false;
    }
    listener_.on_record(key, value, line);
    return true;
  }

  /// Throws FormatError unless bad rows are set aside. If it returns, the parser must write the
  /// row's text to `options().rejects`.
  void reject(std::uint64_t line, const std::string& cause, Remedies remedies = {}) const;
  void reject_oversized(std::uint64_t key_bytes, std::uint64_t value_bytes,
                        std::uint64_t line) const;

  /// The cause to give for a row past ReadOptions::max_row_bytes.
  [[nodiscard]] std::string row_too_long() const;

  /// Rejects such a row. `preface` goes before the cause.
  void reject_overlong(std::uint64_t line, std::string_view preface = {}) const;

  void count_blank_row() { ++blank_rows_; }
  void count_comment() { ++comment_lines_; }
  void count_footer(std::string_view row) {
    if (footer_rows_++ == 0) footer_ = row;
  }
  void count_repeated_header() { ++repeated_headers_; }
  void count_trimmed(std::uint64_t fields) { trimmed_fields_ += fields; }

  /// Notes what was counted.
  void finish() const;

 private:
  std::string_view check_normal_form(std::string_view key, std::uint64_t line);

  const ReadOptions& options_;
  Listener& listener_;
  bool keys_are_text_;
  Normalizer normalizer_;
  std::uint64_t blank_rows_ = 0;
  std::uint64_t comment_lines_ = 0;
  std::uint64_t footer_rows_ = 0;
  std::string footer_;  ///< Its first row.
  std::uint64_t repeated_headers_ = 0;
  std::uint64_t trimmed_fields_ = 0;
  std::uint64_t denormal_keys_ = 0;
  std::uint64_t first_denormal_line_ = 0;
};

/// Calls `take(line)` for each line that is not blank, a comment or too long, and sets the line
/// aside if that returns false.
template <typename Take>
void for_each_line(Lines& lines, Intake& intake, Take take) {
  const ReadOptions& options = intake.options();
  const std::string marker = options.comment.value_or("");
  while (const auto line = lines.peek()) {
    bool good = true;
    if (line->size() > options.max_row_bytes) {
      intake.reject_overlong(lines.number());
      good = false;
    } else if (!options.exact && trim(*line).empty()) {
      intake.count_blank_row();
    } else if (!marker.empty() && trim(*line).starts_with(marker)) {
      intake.count_comment();
    } else {
      good = take(*line);
    }
    lines.skip(good ? nullptr : options.rejects);
  }
}

}  // namespace hashdex::formats
