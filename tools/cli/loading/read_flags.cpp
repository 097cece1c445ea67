#include "cli/loading/read_flags.hpp"

#include "cli/formats/csv/row.hpp"
#include "cli/formats/encoding/input.hpp"
#include "cli/formats/text/utf8.hpp"
#include "cli/text.hpp"
#include "hashdex/options.hpp"

namespace hashdex::cli {
namespace {

/// Room for the largest key and value in any format, where a byte takes up to six.
constexpr std::size_t max_row_mebibytes = 8192;

formats::Delimiter parse_delimiter(const std::string& word) {
  if (word.empty() || word.find_first_of("\"\r\n") != word.npos || !formats::is_utf8(word)) {
    throw Failure(
        "--delimiter takes tab, space, blanks, aligned, tabs, none or any text without a quote or "
        "a line "
        "break, not " +
        excerpt(word));
  }
  return formats::Delimiter::from_word(word);
}

std::optional<bool> header_from(const Arguments& arguments) {
  arguments.forbid_both("--header", "--no-header");
  if (!arguments.has("--header") && !arguments.has("--no-header")) return std::nullopt;
  return arguments.has("--header");
}

std::optional<std::string> comment_from(const Arguments& arguments) {
  arguments.forbid_both("--comment", "--no-comments");
  return arguments.has("--no-comments") ? "" : arguments.text("--comment");
}

Flags key_flags() {
  return {{.name = "--key",
           .value = "COLUMN",
           .help = "The key's column, by name or by number from 1 (default 1); repeat it for a key "
                   "of several, as a CSV row",
           .repeatable = true}};
}

Flags value_flags() {
  return {
      {"--value", "COLUMN,...", "The value's columns (default: all the others)"},
      {"--value-format",
       "FORMAT",
       "Store the value columns as a CSV row (the default; one column as it is) or an object",
       {"csv", "json"}},
  };
}

Flags layout_flags() {
  return {
      {"--format", "FORMAT", "The file's format. It is detected, except for lines",
       formats::format_names_but(formats::Format::spreadsheet)},
      {"--encoding", "NAME", "An encoding that iconv knows, or binary to take bytes as they are"},
      {"--delimiter", "TEXT",
       "The separator: any text, tab, space, none, or a run of spaces and tabs: blanks (any), "
       "aligned (all but a single space) or tabs (with a tab). Default: found out"},
      {"--max-fields", "N", "Cut a row into at most N fields; the last takes the rest of the line"},
      {"--header", "", "The first row names the columns, even if it looks like data"},
      {"--no-header", "", "The first row is data"},
      {"--no-footer", "", "Take no rows at the end for totals or notes"},
      {"--comment", "TEXT", "Skip every line that starts so (default: # lines that are no rows)"},
      {"--no-comments", "", "Take no line for a comment"},
      {"--quote", "C", "The quote that encloses fields", {"\"", "'"}},
      {"--no-quotes", "", "Quotes are plain text and enclose nothing"},
      {"--backslash", "", "A backslash makes a quote, a separator or a backslash plain text"},
      {"--ragged", "", "Take missing fields at the end of a row as empty, and keep extra ones"},
      {"--skip", "N", "Skip the first N lines, and look for no title or second header"},
      {"--exact", "",
       "Trim no spaces, skip no blank row or comment, and take \"\" as the empty key"},
      {"--normalize", "FORM", "Bring keys into a Unicode normal form", {"nfc"}},
      {"--max-row-mib", "N", "Take rows of up to N MiB (default 64)"},
  };
}

}  // namespace

Flags read_flags() { return join({key_flags(), value_flags(), layout_flags()}); }

Flags row_flags() { return join({key_flags(), layout_flags()}); }

formats::ReadOptions read_options_from(const Arguments& arguments) {
  arguments.forbid_both("--quote", "--no-quotes");
  const std::span<const std::string> key_columns = arguments.all("--key");
  formats::ReadOptions options{
      .format = arguments.choice<formats::Format>("--format", formats::format_names),
      .encoding = arguments.text("--encoding").value_or(""),
      .max_fields =
          arguments.whole<std::size_t>("--max-fields", 1, formats::max_columns).value_or(0),
      .skip_lines = arguments.whole("--skip"),
      .comment = comment_from(arguments),
      .header = header_from(arguments),
      .footer = !arguments.has("--no-footer"),
      .quotes = !arguments.has("--no-quotes"),
      .backslash = arguments.has("--backslash"),
      .ragged = arguments.has("--ragged"),
      .exact = arguments.has("--exact"),
      .normalize = arguments.has("--normalize"),
      .key_columns = {key_columns.begin(), key_columns.end()},
      .value_columns = arguments.text("--value"),
      .max_key_bytes = max_key_bytes,
      .max_value_bytes = max_value_bytes,
  };
  if (const auto word = arguments.text("--delimiter")) options.delimiter = parse_delimiter(*word);
  if (const auto quote = arguments.text("--quote")) options.quote = quote->front();
  if (const auto mebibytes = arguments.whole<std::size_t>("--max-row-mib", 1, max_row_mebibytes)) {
    options.max_row_bytes = *mebibytes << 20U;
  }
  if (arguments.text("--value-format") == "json") {
    if (formats::is_binary_encoding(options.encoding)) {
      throw Failure(
          "JSON holds only text, so --value-format json needs an --encoding other than "
          "binary");
    }
    options.value_format = formats::ValueFormat::json;
  }
  return options;
}

}  // namespace hashdex::cli
