#include "cli/formats/intake.hpp"

#include <fmt/format.h>

#include "cli/formats/encoding/input.hpp"
#include "cli/formats/text/escape.hpp"

namespace hashdex::formats {

Intake::Intake(const ReadOptions& options, Listener& listener)
    : options_(options),
      listener_(listener),
      keys_are_text_(options.normalize || !is_binary_encoding(options.encoding)) {}

void Intake::reject(std::uint64_t line, const std::string& cause, Remedies remedies) const {
  if (options_.rejects == nullptr) {
    throw BadRowError(line, cause + " (--rejects FILE sets bad rows aside and goes on)",
                      std::move(remedies));
  }
  listener_.on_reject(FormatError(line, cause));
}

void Intake::reject_oversized(std::uint64_t key_bytes, std::uint64_t value_bytes,
                              std::uint64_t line) const {
  const bool key = key_bytes > options_.max_key_bytes;
  reject(line, fmt::format("the {} has {} bytes, and the limit is {}", key ? "key" : "value",
                           with_commas(key ? key_bytes : value_bytes),
                           with_commas(key ? options_.max_key_bytes : options_.max_value_bytes)));
}

std::string Intake::row_too_long() const {
  return fmt::format("the row is longer than the limit of {} MiB, which --max-row-mib raises",
                     options_.max_row_bytes >> 20U);
}

void Intake::reject_overlong(std::uint64_t line, std::string_view preface) const {
  const std::string cause = std::string(preface) + row_too_long();
  // It is no BadRowError, for which flags would be tried: the row may never end.
  if (options_.rejects == nullptr) {
    throw FormatError(line, cause + " (--rejects FILE sets bad rows aside and goes on)");
  }
  reject(line, cause);
}

std::string_view Intake::check_normal_form(std::string_view key, std::uint64_t line) {
  // Composing shortens a key to no less than a third, so a longer one is refused in any form.
  if (key.size() / 4 > options_.max_key_bytes) return key;
  const std::string_view normal = normalizer_.to_nfc(key);
  if (normal != key && denormal_keys_++ == 0) first_denormal_line_ = line;
  return options_.normalize ? normal : key;
}

void Intake::finish() const {
  if (blank_rows_ > 0) listener_.on_note("skipped " + counted(blank_rows_, "blank row"));
  if (comment_lines_ > 0) {
    listener_.on_note("skipped " + counted(comment_lines_, "comment line") +
                      (options_.comment ? "" : " (--no-comments reads them as rows)"));
  }
  if (footer_rows_ > 0) {
    listener_.on_note(fmt::format("skipped a footer of {}, starting {} (--no-footer keeps it)",
                                  counted(footer_rows_, "row"), excerpt(footer_)));
  }
  if (repeated_headers_ > 0) {
    listener_.on_note("skipped " + counted(repeated_headers_, "repeated header"));
  }
  if (trimmed_fields_ > 0) {
    listener_.on_note("trimmed the spaces round " + counted(trimmed_fields_, "field") +
                      " (--exact keeps them)");
  }
  if (denormal_keys_ > 0 && options_.normalize) {
    listener_.on_note("normalized " + counted(denormal_keys_, "key") + " to NFC");
  } else if (denormal_keys_ > 0) {
    listener_.on_note(fmt::format(
        "warning: {} not in NFC, the first on line {}; the same text as typed will not find such a "
        "key unless you load with --normalize nfc",
        counted(denormal_keys_, "key"), first_denormal_line_));
  }
}

}  // namespace hashdex::formats
