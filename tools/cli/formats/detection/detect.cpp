#include "cli/formats/detection/detect.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/formats/csv/quoting.hpp"
#include "cli/formats/detection/cells.hpp"
#include "cli/formats/detection/column_names.hpp"
#include "cli/formats/detection/quotes.hpp"
#include "cli/formats/detection/ranking.hpp"
#include "cli/formats/text/block.hpp"
#include "cli/formats/text/escape.hpp"

namespace hashdex::formats {
namespace {

/// Moves past Excel's `sep=;` line, if that is the line at the front, and returns its separator.
std::optional<Delimiter> take_separator_line(Lines& lines) {
  std::string_view line = first_line(lines.window().peek());
  if (line.size() > 2 && line.starts_with('"') && line.ends_with('"')) {
    line = line.substr(1, line.size() - 2);
  }
  if (line.size() < 5 || !(line.starts_with("sep=") || line.starts_with("SEP="))) return {};
  // A spreadsheet that saves the line again pads it with separators.
  const char delimiter = line[4];
  if (delimiter == '"' || line.find_first_not_of(delimiter, 4) != line.npos) return {};
  lines.skip();
  return Delimiter{std::string(1, delimiter)};
}

/// The flags that ask for the reading `one` rather than `other`, and a record that shows it.
Alternative describe_reading(const Table& one, const Table& other, bool names_separator,
                             const ReadOptions& options) {
  TableReading plain = as_flags_say(options);
  if (!names_separator) plain.dialect.delimiter = one.reading.dialect.delimiter;
  if (one.reading.first_line == 0) plain.first_line = other.reading.first_line;
  const auto row = std::ranges::find_if(one.rows, [&](auto& found) { return one.accepts(found); });
  if (row == one.rows.end()) return {flags_between(plain, one.reading, options), "no good row"};
  const auto values = std::span(row->fields).first(row->used_fields()).subspan(1);
  std::string value = values.size() == 1 ? values[0] : "";
  if (values.size() > 1) append_csv_row(value, values, ',');
  return {flags_between(plain, one.reading, options),
          fmt::format("{} from line {}", counted(one.used_columns, "column"), row->line),
          ", as in " + describe_record(row->fields[0], value)};
}

/// Returns the reading to go on with, or refuses. A bad row is left for the reader to meet.
const Table& decide(const Ranking& ranking, bool is_given, std::uint64_t line,
                    const ReadOptions& options) {
  const Candidate& best = ranking.best();
  const Candidate& fallback = ranking.fallback();
  const auto both = [&](const Table& other) {
    return std::vector{describe_reading(best.table, other, !is_given, options),
                       describe_reading(other, best.table, !is_given, options)};
  };
  const TableReading& from = fallback.table.reading;
  const TableReading& to = best.table.reading;
  const std::size_t bad_rows = fallback.score.bad_rows;
  const bool sets_few_aside =
      options.rejects != nullptr && bad_rows > 0 && 2 * bad_rows <= fallback.table.rows.size();
  const bool is_better = Ranking::beats(best, fallback);
  const auto only_mends = [&](const TableReading& other) {
    return bad_rows > 0 && other.first_line == from.first_line &&
           other.separator.delimiter == from.separator.delimiter;
  };
  const Candidate* rival =
      best.is_automatic || (!sets_few_aside && (is_better || fallback.table.used_columns > 1))
          ? ranking.rival()
          : nullptr;
  if (rival != nullptr && !(only_mends(to) && only_mends(rival->table.reading))) {
    throw DoubtError(
        line, "no way to read the file is clearly right; add the flags of the one that you mean",
        {}, both(rival->table));
  }
  if (!is_better || sets_few_aside || only_mends(to)) return fallback.table;
  const std::string cause =
      to.first_line > from.first_line
          ? fmt::format(
                "the table seems to start on line {}; if so, pass --skip {}, and otherwise --skip "
                "0",
                to.first_line, to.first_line - 1)
          : "the first of these readings fits best, but it is not taken without asking";
  throw DoubtError(line, cause, {flags_between(from, to, options)}, both(fallback.table));
}

/// Reads the header at the front, which may be longer than the sample.
void take_header(Lines& lines, Detected& table, const Intake& intake) {
  const ReadOptions& options = intake.options();
  const Dialect& dialect = table.reading.dialect;
  Window& window = lines.window();
  Splitter splitter(dialect);
  const CsvRow* row = nullptr;
  while ((row = splitter.split(window.bytes(), window.complete())) == nullptr) {
    if (window.bytes().size() > options.max_row_bytes) {
      throw FormatError(lines.number(), intake.row_too_long());
    }
    window.extend(options.max_row_bytes);
  }
  if (row->flaw != Flaw::none) {
    const Remedies remedies = table.remedies(lines, options);
    throw FormatError(lines.number() + row->line_ends, describe(row->flaw, remedies), remedies);
  }
  table.header_text = row->text_in(window.bytes());
  if (!table.quotes_are_sure &&
      has_stray_quotes(table.header_text, dialect, row->fields.size(), {})) {
    throw FormatError(lines.number(), describe_stray_quotes(lines.number(), table.header_text),
                      {{{"--no-quotes"}}});
  }
  if (table.rows.empty()) {
    table.header = {lines.number(), {row->fields.begin(), row->fields.end()}};
    table.settle_columns();
  }
  lines.advance(row->length_bytes, row->line_ends);
}

std::string describe_dialect(const Detected& table) {
  const Dialect& dialect = table.reading.dialect;
  if (dialect.syntax != Syntax::table) {
    return "format: " + to_string(dialect.syntax == Syntax::env ? Format::env : Format::properties);
  }
  if (!table.given && table.names.size() == 1 && table.row_fields == 1) return "one column";
  const std::string word = dialect.delimiter.word();
  return fmt::format("separator: {}{}{}{}", word == dialect.delimiter.text ? excerpt(word) : word,
                     dialect.max_fields == 2 ? ", the first of each row" : "",
                     dialect.quotes && dialect.quote == '\'' ? "; single quotes" : "",
                     dialect.backslash ? "; backslash escapes" : "");
}

std::string describe_header(const Detected& table, const ReadOptions& options) {
  if (!table.header) {
    if (options.header || table.reading.dialect.syntax != Syntax::table) return "no header";
    return fmt::format(
        "no header, as line {} looks like the data under it (--header reads it as names)",
        table.first_line);
  }
  const auto names = std::span(table.names).first(table.used_columns);
  const bool is_clear =
      table.verdict == FirstRow::sure_header || std::ranges::any_of(names, is_column_name);
  const bool in_doubt = !options.header && !table.header_is_comment &&
                        (!is_clear || std::ranges::any_of(names, is_numeric));
  return fmt::format("header {}on line {}: {}{}", table.header_is_comment ? "in the comment " : "",
                     table.first_line, excerpts(names, few_names),
                     in_doubt ? " (if that is a row of data, pass --no-header)" : "");
}

/// Moves past the title, the comments and the header.
void pass_top(Lines& lines, Detected& table, Intake& intake) {
  const auto pass_up_to = [&](std::uint64_t line) {
    for (; lines.number() < line && lines.peek(); lines.skip()) {
      table.comments.is_marked(*lines.peek()) ? intake.count_comment() : intake.count_blank_row();
    }
  };
  if (!table.title.empty()) {
    intake.listener().on_note(fmt::format(
        "skipped {} above the header, starting {} (--skip 0 keeps them)",
        counted(table.reading.first_line - lines.number(), "line"), excerpt(table.title[0].text)));
    while (lines.number() < table.reading.first_line) lines.skip();
  }
  table.first_line = table.header ? table.header->line : table.rows[0].line;
  if (table.header_is_comment) {
    table.header_text = table.header->text;
  } else if (table.header) {
    pass_up_to(table.first_line);
    take_header(lines, table, intake);
  }
  if (const auto& row = table.second_header) {
    intake.listener().on_note(fmt::format(
        "skipped line {}, a second header: {} (--skip 0 keeps it)", row->line, excerpt(row->text)));
    pass_up_to(row->line);
    while (lines.number() < row->line + row->lines) lines.skip();
  }
  if (!table.header || table.header_is_comment) pass_up_to(table.rows[0].line);
}

}  // namespace

Remedies Detected::remedies(const Lines& lines, const ReadOptions& options) const {
  if (options.rejects != nullptr && (!header || lines.number() > header->line)) return {};
  // The sample up to the bad row, and what is in view from there on.
  const std::string_view rest =
      SampleText{sample, sample_line}
          .from_line(std::min(lines.number(), rows.empty() ? first_line : rows.back().line))
          .bytes;
  std::string text = sample.substr(0, sample.size() - rest.size());
  text += sample_text(lines, 0).bytes;
  const std::size_t size = text.size();
  text.append(block_bytes, '\n');
  const bool is_cut = size > 0 && text[size - 1] != '\n' && !lines.window().complete();
  const Ranking ranking(
      {std::string_view(text).substr(0, is_cut ? text.find_last_of("\r\n", size - 1) + 1 : size),
       sample_line, true},
      given, options);
  const Remedy flags = flags_between(reading, ranking.best().table.reading, options);
  return flags.empty() || ranking.rival() != nullptr ? Remedies() : Remedies{flags};
}

Detected detect_table(Lines& lines, Intake& intake) {
  const ReadOptions& options = intake.options();
  std::optional<Delimiter> given = take_separator_line(lines);
  if (!given && options.format == Format::tsv) given = {"\t"};
  if (options.format == Format::env || options.format == Format::properties) given = {"="};
  if (options.delimiter) given = options.delimiter;
  while (lines.number() <= options.skip_lines.value_or(0) && lines.peek()) lines.skip();
  for (; !options.exact && lines.peek() && trim(*lines.peek()).empty(); lines.skip()) {
    intake.count_blank_row();
  }
  Comments::pass_licence(lines, intake);
  const SampleText text = sample_text(lines);
  // The fields of a dump may hold anything, even whole tables with other separators.
  if (const std::string_view top = first_line(text.bytes); !given && is_dump_header(top)) {
    given = {holds(top, ",") ? "," : "\t"};
  }
  const Ranking ranking(text, given, options);
  Detected table{decide(ranking, given.has_value(), text.line, options),
                 {},
                 0,
                 given,
                 std::string(text.bytes),
                 text.line};
  if (!table.header && table.rows.empty()) {
    throw FormatError(
        "the file is empty but for blank, skipped or comment lines (--no-comments reads those as "
        "rows)");
  }
  pass_top(lines, table, intake);
  // In a list with no header, a comma further down is part of a phrase.
  if (!given && !options.header && !table.header && table.row_fields == 1 && !options.ragged &&
      ranking.fallback().score.bad_rows == 0) {
    table.reading.dialect.delimiter = {.kind = Delimiter::Kind::none};
  }
  intake.listener().on_note(describe_dialect(table) + "; " + describe_header(table, options));
  return table;
}

}  // namespace hashdex::formats
