#include "cli/formats/csv/rows.hpp"

#include <algorithm>

#include "cli/formats/detection/footer.hpp"
#include "cli/formats/detection/quotes.hpp"

namespace hashdex::formats {
namespace {

constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

}  // namespace

CsvRows::CsvRows(Lines& lines, Detected& table, Intake& intake)
    : lines_(lines), table_(table), splitter_(table.reading.dialect), intake_(intake) {
  const auto watch = [this](std::string_view start) {
    if (!start.empty()) may_lack_data_.at(static_cast<unsigned char>(start[0])) = true;
  };
  if (!table.comments.marker().empty()) {
    watch(table.comments.marker());
    watch(" ");
    watch("\t");
    if (table.reading.dialect.syntax == Syntax::properties) watch("!");
  }
  // A join passes every row on, and a dump holds nothing but records.
  const ReadOptions& options = intake.options();
  if (options.footer && !options.exact && options.value_format != ValueFormat::row &&
      table.used_columns > 1 && table.reading.dialect.syntax == Syntax::table &&
      !is_dump_header(table.header_text)) {
    lookahead_bytes_ = max_footer_bytes;
  }
  if (!table.header_text.empty() && !intake.options().exact) {
    watch(table.header_text);
    watch(utf8_mark);
  }
}

inline bool CsvRows::has_header_fields(const CsvRow& row) const {
  if (row.fields[0].size() != table_.names[0].size() || table_.header_text.empty()) return false;
  // A dump quotes the key alone to show that such a row is a record.
  return row.fields.size() > 1 && row.quoted_columns.size() != 1 && !intake_.options().exact &&
         std::ranges::equal(row.fields, table_.names);
}

const CsvRow* CsvRows::peek() {
  Window& window = lines_.window();
  const ReadOptions& options = intake_.options();
  while (window.bytes().size() > lookahead_bytes_ || look_ahead()) {
    if (may_lack_data_[static_cast<unsigned char>(text()[0])] && skip_line_without_data()) continue;
    const CsvRow* row = splitter_.split(text(), window.complete());
    if (row == nullptr && text().size() - 1 <= options.max_row_bytes) {
      window.extend(options.max_row_bytes);
    } else if (row == nullptr) {
      reject_malformed(*splitter_.split(text(), true), true);
    } else if (row->flaw != Flaw::none) {
      reject_malformed(*row, false);
    } else if (row->length_bytes > options.max_row_bytes) {
      reject_malformed(*row, true);
    } else if (!options.exact && std::ranges::all_of(row->fields, &std::string_view::empty)) {
      intake_.count_blank_row();
      pass(*row);
    } else if (has_header_fields(*row)) {
      intake_.count_repeated_header();
      pass(*row);
    } else if (row->quoted_columns.empty() || !reject_stray_quote(*row)) {
      return row;
    }
  }
  return nullptr;
}

bool CsvRows::look_ahead() {
  const std::string_view rest = lines_.window().peek(lookahead_bytes_ + 1);
  if (rest.empty() || rest.size() > lookahead_bytes_) return !rest.empty();
  lookahead_bytes_ = 0;
  if (!lines_.window().complete()) return true;
  const Sample end = sample_rows({rest, line(), true}, table_.reading.dialect,
                                 [this](auto text) { return table_.comments.is_marked(text); });
  const std::optional<std::uint64_t> start = find_footer(table_, end);
  for (const SampleRow& row : end) {
    // One of another width stays a bad row, as the file may have been cut short.
    if (start && row.line >= *start && table_.accepts(row)) footer_lines_.insert(row.line);
  }
  if (!footer_lines_.empty()) may_lack_data_.fill(true);
  return true;
}

bool CsvRows::skip_line_without_data() {
  if (footer_lines_.contains(line())) {
    const CsvRow& row = *splitter_.split(text(), true);
    intake_.count_footer(row.text_in(text()));
    pass(row);
    return true;
  }
  const std::string& header = table_.header_text;
  if (repeats_header(lines_.window().peek(utf8_mark.size() + header.size() + 1))) {
    intake_.count_repeated_header();
    for (std::uint64_t more = count_line_ends(header); more > 0; --more) lines_.skip();
  } else if (table_.comments.is_comment(lines_.peek().value_or(""))) {
    intake_.count_comment();
  } else {
    return false;
  }
  lines_.skip();
  return true;
}

bool CsvRows::repeats_header(std::string_view text) const {
  const std::string& header = table_.header_text;
  const bool starts_file = text.starts_with(utf8_mark);
  if (starts_file) text.remove_prefix(utf8_mark.size());
  // A list under the header "word" may well hold that word.
  if (header.empty() || intake_.options().exact || (table_.names.size() < 2 && !starts_file)) {
    return false;
  }
  return text.starts_with(header) && text.substr(header.size(), 1).find_first_not_of("\r\n") != 0;
}

void CsvRows::set_aside(const CsvRow& row) {
  // The last line goes by way of `skip`, which copes if its end is missing or not yet read.
  const std::string_view typed =
      row.flaw == Flaw::none ? row.text_in(text()) : text().substr(0, row.length_bytes);
  Sink* const rejects = intake_.options().rejects;
  rejects->write(typed);
  lines_.advance(typed.size(), count_line_ends(typed));
  lines_.skip(rejects);
}

bool CsvRows::reject_stray_quote(const CsvRow& row) {
  const bool one_line = row.line_ends < (lines_.window().complete() ? 1 : 2);
  if (table_.quotes_are_sure || one_line ||
      !has_stray_quotes(row.text_in(text()), table_.reading.dialect, table_.row_fields,
                        table_.header_text)) {
    return false;
  }
  intake_.reject(line(), describe_stray_quotes(line(), row.text_in(text())), {{{"--no-quotes"}}});
  lines_.skip(intake_.options().rejects);
  return true;
}

// An unclosed quote costs only the line on which it opens: the next ones are read as rows again.
void CsvRows::reject_malformed(const CsvRow& row, bool cut_short) {
  const std::uint64_t flaw_line = line() + (row.flaw == Flaw::none ? 0 : row.line_ends);
  if (cut_short) {
    const bool unclosed = row.flaw == Flaw::unclosed_quote;
    intake_.reject_overlong(flaw_line,
                            unclosed ? "unclosed quote: it opens on this line, and " : "");
  } else {
    const bool named = row.flaw == Flaw::text_after_quote && intake_.options().delimiter;
    const Remedies found = remedies();
    intake_.reject(
        flaw_line,
        describe(row.flaw, found) + (named && found.empty() ? "; or check --delimiter" : ""),
        found);
  }
  set_aside(row);
}

}  // namespace hashdex::formats
