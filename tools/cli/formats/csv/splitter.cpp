#include "cli/formats/csv/splitter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/formats/text/block.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/lines.hpp"

namespace hashdex::formats {

std::string describe(Flaw flaw, const Remedies& remedies) {
  const bool is_text =
      !remedies.empty() && std::ranges::count(remedies[0], "--no-quotes", &Setting::flag) > 0;
  const char* remedy =
      is_text ? "correct it, or pass --no-quotes if quotes are plain text here" : "correct it";
  switch (flaw) {
    case Flaw::unclosed_quote:
      return fmt::format("unclosed quote: it opens on this line and is never closed; {}", remedy);
    case Flaw::text_after_quote:
      return fmt::format("text follows a closing quote (a quote inside quotes is written \"\"); {}",
                         remedy);
    default:
      return fmt::format("the row has more than {} fields", with_commas(max_columns));
  }
}

Splitter::Splitter(const Dialect& dialect)
    : delimiter_(dialect.delimiter.text[0]),
      quotes_(dialect.quotes),
      trim_(dialect.trim),
      fields_(8) {
  if (!dialect.is_standard()) general_.emplace(dialect);
}

inline const char* Splitter::take_plain(const char* start, std::size_t column) {
  const char* const stop = find_line_end(start, repeated(delimiter_));
  const std::string_view field(start, stop);
  fields_[column] = field;
  if (!field.empty() && (is_padding(field.front()) || is_padding(field.back()))) {
    fields_[column] = trim(field);
    ++row_.trimmed_fields;
  }
  return stop;
}

const char* Splitter::take_quoted(const char* start, const char* end, std::size_t column) {
  const char* stop = ++start;
  std::uint64_t line_ends = 0;
  for (;; ++stop) {
    stop = find_line_end(stop, repeated('"'));
    if (stop >= end) {
      row_.flaw = Flaw::unclosed_quote;
      return end;
    }
    if (*stop != '"') {
      if (*stop == '\n' || stop[1] != '\n') ++line_ends;
    } else if (stop[1] == '"') {
      has_doubled_quotes_ = true;
      ++stop;
    } else {
      break;
    }
  }
  fields_[column] = {start, stop};
  quoted_columns_.push_back(column);

  do {
    ++stop;
  } while (is_padding(*stop));
  if (*stop == delimiter_ || *stop == '\n' || *stop == '\r') {
    row_.line_ends += line_ends;
  } else {
    // On a later line, what seemed to close this field most likely opens another.
    row_.flaw = line_ends > 0 ? Flaw::unclosed_quote : Flaw::text_after_quote;
  }
  return stop;
}

const CsvRow* Splitter::split(std::string_view text, bool last) {
  if (general_) return general_->split(text, last);
  const char* const end = text.data() + text.size();
  const char* start = text.data();
  const char* stop = nullptr;
  std::size_t count = 0;
  row_ = {};
  quoted_columns_.clear();
  has_doubled_quotes_ = false;

  for (;; start = stop + 1) {
    if (count == fields_.size()) fields_.resize(2 * count);
    const char* first = start;
    while (is_padding(*first)) ++first;
    const bool quoted = *first == '"' && quotes_;
    stop = quoted ? take_quoted(first, end, count) : take_plain(start, count);
    if (++count > max_columns) row_.flaw = Flaw::too_many_columns;
    if (*stop != delimiter_ || row_.flaw != Flaw::none) break;
  }
  // A final CR may be half of a CRLF.
  if (end - stop < 2 && !last && (stop == end || *stop != '\n')) return nullptr;

  if (row_.flaw != Flaw::none) {
    stop = start;
    --count;
  } else if (stop != end) {
    stop += stop[0] == '\r' && stop[1] == '\n' && stop + 1 != end ? 2 : 1;
    ++row_.line_ends;
  }
  row_.length_bytes = static_cast<std::size_t>(stop - text.data());
  row_.fields = {fields_.data(), count};
  row_.quoted_columns = quoted_columns_;
  if (has_doubled_quotes_ && row_.flaw == Flaw::none) undouble_quotes();
  return &row_;
}

void Splitter::undouble_quotes() {
  undoubled_.clear();
  undoubled_.reserve(row_.length_bytes);  // So that no field moves while others are added.
  for (const std::size_t column : quoted_columns_) {
    std::string_view rest = fields_[column];
    const std::size_t offset = undoubled_.size();
    for (std::size_t quote = 0; (quote = rest.find('"')) != rest.npos;) {
      undoubled_ += rest.substr(0, quote + 1);
      rest.remove_prefix(quote + 2);
    }
    undoubled_ += rest;
    fields_[column] = std::string_view(undoubled_).substr(offset);
  }
}

}  // namespace hashdex::formats
