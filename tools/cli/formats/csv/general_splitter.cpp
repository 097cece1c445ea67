#include "cli/formats/csv/general_splitter.hpp"

#include <algorithm>

#include "cli/formats/csv/settings.hpp"
#include "cli/formats/text/lines.hpp"
#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {

std::size_t GeneralSplitter::column_starting_at(std::size_t offset) {
  const std::vector<std::size_t>& starts = dialect_.column_starts;
  for (; counted_bytes_ < offset; ++counted_bytes_) {
    if (!is_continuation_byte(text_[counted_bytes_])) ++counted_characters_;
  }
  const auto found = std::ranges::lower_bound(starts, counted_characters_);
  if (found == starts.end() || *found != counted_characters_) return 0;
  return static_cast<std::size_t>(found - starts.begin()) + 1;
}

std::size_t GeneralSplitter::separator_bytes(std::size_t offset) {
  const Delimiter& delimiter = dialect_.delimiter;
  if (in_last_field()) return 0;
  if (!delimiter.is_white_space()) {
    const bool found = byte_at(offset) == delimiter.text[0] && offset < text_.size() &&
                       text_.substr(offset).starts_with(delimiter.text);
    return found ? delimiter.text.size() : 0;
  }
  // Each run is measured once, from its start.
  if (offset > 0 && is_blank(offset - 1) && delimiter.kind == Delimiter::Kind::tabs) return 0;
  std::size_t stop = offset;
  while (is_blank(stop)) ++stop;
  if (delimiter.kind == Delimiter::Kind::tabs && !is_line_end(stop)) {
    return text_.substr(offset, stop - offset).find('\t') == text_.npos ? 0 : stop - offset;
  }
  const bool between_words = delimiter.kind == Delimiter::Kind::aligned && stop == offset + 1 &&
                             text_[offset] == ' ' && !is_line_end(stop) &&
                             column_starting_at(stop) <= field_ends_.size();
  return between_words ? 0 : stop - offset;
}

std::size_t GeneralSplitter::after_padding(std::size_t offset) {
  while (dialect_.trim && is_blank(offset) && separator_bytes(offset) == 0) ++offset;
  return offset;
}

bool GeneralSplitter::ends_field(std::size_t offset) {
  return is_line_end(offset) || separator_bytes(offset) > 0;
}

// Before anything else a backslash is text, so that C:\new stays as it is.
bool GeneralSplitter::take_escape() {
  if (!dialect_.backslash || text_[at_] != '\\' || at_ + 1 == text_.size()) return false;
  const char next = text_[at_ + 1];
  const bool special = next == '\\' || next == '"' || next == '\'' || is_line_end(at_ + 1) ||
                       dialect_.delimiter.text.starts_with(next) ||
                       (dialect_.delimiter.is_white_space() && is_blank(at_ + 1));
  if (!special) return false;
  const std::size_t length = text_.substr(at_ + 1).starts_with("\r\n") ? 2 : 1;
  bytes_ += text_.substr(at_ + 1, length);
  at_ += 1 + length;
  return true;
}

void GeneralSplitter::take_plain() {
  const std::size_t typed_start = at_;
  at_ = after_padding(at_);
  bool trimmed = at_ != typed_start;
  std::size_t solid_bytes = bytes_.size();
  while (!ends_field(at_)) {
    const bool blank = is_blank(at_);
    if (!take_escape()) bytes_ += text_[at_++];
    if (!blank || !dialect_.trim) solid_bytes = bytes_.size();
  }
  trimmed = trimmed || solid_bytes != bytes_.size();
  bytes_.resize(solid_bytes);
  if (trimmed) ++row_.trimmed_fields;
}

void GeneralSplitter::take_quoted() {
  const char quote = dialect_.quote;
  const std::size_t opening = at_++;
  while (at_ < text_.size()) {
    if (take_escape()) continue;
    const char byte = text_[at_++];
    if (byte == quote && byte_at(at_) == quote) {
      ++at_;
    } else if (byte == quote && ends_field(after_padding(at_))) {
      at_ = after_padding(at_);
      return;
    } else if (byte == quote && quote != '\'') {  // A single one is an apostrophe, as in 'O'Brien'.
      // On a later line, what seemed to close this field most likely opens another.
      const bool same_line = count_line_ends(text_.substr(opening, at_ - opening)) == 0;
      row_.flaw = same_line ? Flaw::text_after_quote : Flaw::unclosed_quote;
      at_ = after_padding(at_);
      return;
    }
    bytes_ += byte;
  }
  row_.flaw = Flaw::unclosed_quote;
}

void GeneralSplitter::take_field() {
  const std::size_t start = at_;
  const std::size_t first = after_padding(start);
  if (!dialect_.quotes || byte_at(first) != dialect_.quote) return take_plain();

  const std::size_t earlier_bytes = bytes_.size();
  at_ = first;
  take_quoted();
  if (row_.flaw == Flaw::none) {
    quoted_columns_.push_back(field_ends_.size());
  } else if (row_.flaw == Flaw::text_after_quote && in_last_field()) {
    // The rest of a line may begin with a quotation, as in: hint = "Open" loads a file
    row_.flaw = Flaw::none;
    at_ = start;
    bytes_.resize(earlier_bytes);
    take_plain();
  }
}

bool GeneralSplitter::pass_separator() {
  const std::size_t length = separator_bytes(at_);
  field_ends_.push_back(bytes_.size());
  at_ += length;
  if (length == 0 || !dialect_.delimiter.is_white_space()) return length > 0;
  if (is_line_end(at_)) return false;
  // The blanks may have covered empty cells.
  while (field_ends_.size() < column_starting_at(at_) && !in_last_field()) {
    field_ends_.push_back(bytes_.size());
  }
  return true;
}

std::size_t GeneralSplitter::take_fields() {
  while (dialect_.delimiter.is_white_space() && is_blank(at_)) ++at_;
  std::size_t field_start = 0;
  do {
    field_start = at_;
    take_field();
    if (field_ends_.size() >= max_columns) row_.flaw = Flaw::too_many_columns;
  } while (row_.flaw == Flaw::none && pass_separator());
  return field_start;
}

std::size_t GeneralSplitter::take_assignment() {
  const Assignment entry = parse_assignment(text_, dialect_.syntax);
  at_ = entry.end;
  bytes_ = entry.name + entry.value.value_or("");
  field_ends_.push_back(entry.name.size());
  if (entry.value) field_ends_.push_back(bytes_.size());
  if (entry.is_quoted) quoted_columns_.push_back(1);
  if (entry.is_unclosed) row_.flaw = Flaw::unclosed_quote;
  return 0;
}

const CsvRow* GeneralSplitter::split(std::string_view text, bool last) {
  text_ = text;
  at_ = counted_bytes_ = counted_characters_ = 0;
  row_ = {};
  bytes_.clear();
  field_ends_.clear();
  quoted_columns_.clear();

  const std::size_t field_start =
      dialect_.syntax == Syntax::table ? take_fields() : take_assignment();
  // The text may end within a CRLF or a separator.
  if (!last && text.size() - at_ < std::max<std::size_t>(2, dialect_.delimiter.text.size()) &&
      !text.substr(at_).starts_with('\n')) {
    return nullptr;
  }

  const std::size_t line_end_bytes = text.substr(at_).starts_with("\r\n") ? 2 : 1;
  row_.length_bytes =
      row_.flaw == Flaw::none ? std::min(text.size(), at_ + line_end_bytes) : field_start;
  row_.line_ends = count_line_ends(text.substr(0, row_.length_bytes));
  fields_.clear();
  std::size_t start = 0;
  for (const std::size_t end : field_ends_) {
    fields_.push_back(std::string_view(bytes_).substr(start, end - start));
    start = end;
  }
  row_.fields = fields_;
  row_.quoted_columns = quoted_columns_;
  return &row_;
}

}  // namespace hashdex::formats
