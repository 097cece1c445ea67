#include "cli/formats/detection/format.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "cli/formats/cdb.hpp"
#include "cli/formats/columns.hpp"
#include "cli/formats/detection/cells.hpp"
#include "cli/formats/detection/column_names.hpp"
#include "cli/formats/json/scanner.hpp"
#include "cli/formats/lmdb.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/unicode.hpp"

namespace hashdex::formats {
namespace {

/// Whether `text` goes on with each of `tokens` in turn, with only white space between.
bool starts_with_tokens(std::string_view text, std::string_view tokens) {
  for (const char token : tokens) {
    text = trim_json(text);
    if (!text.starts_with(token)) return false;
    text.remove_prefix(1);
  }
  return true;
}

/// As far as can be seen, nothing follows the array at the front, as it does in `["a"],1`.
bool is_lone_array(Window& text) {
  JsonScanner scanner(text, Window::chunk_bytes);
  const std::optional<std::size_t> end = scanner.container_end(scanner.after_space(0));
  return end ? !scanner.byte_at(scanner.after_space(*end))
             : text.bytes().size() > Window::chunk_bytes;
}

/// The first object of a file.
struct FirstObject {
  std::vector<std::string> names;  ///< With their escapes.
  std::size_t arrays_of_rows = 0;  ///< Members whose value is an array of objects.
  struct {
    std::size_t member = 0;
    std::size_t bytes = 0;
    std::size_t rows = 0;  ///< Of objects, counted up to two.
  } longest_array;
  std::optional<std::size_t> end;  ///< Nullopt if it has too many members for a row, or no end.

  /// `value` is what is in view of the next member after its name, from the offset `at`.
  void note_array(std::string_view value, std::size_t at, bool is_whole, JsonScanner& scanner) {
    const bool has_rows = starts_with_tokens(value, ":[{");
    if (has_rows) ++arrays_of_rows;
    if (is_whole && value.size() <= longest_array.bytes) return;
    longest_array = {names.size(), value.size(), has_rows ? 1U : 0U};
    const std::optional<std::size_t> first_end = scanner.item_end(at + value.find('[') + 1);
    if (has_rows && first_end && scanner.byte_at(*first_end) == ',') ++longest_array.rows;
  }
};

FirstObject survey_object(Window& text, JsonScanner& scanner, std::size_t start) {
  FirstObject object;
  for (std::size_t at = start + 1; object.names.size() <= max_columns;) {
    at = scanner.after_space(at);
    const std::optional<std::size_t> end = scanner.item_end(at);
    const std::string_view member = text.bytes().substr(std::min(at, text.bytes().size()),
                                                        end ? *end - at : Window::chunk_bytes);
    const std::size_t name_end = member.find('"', 1);
    if (name_end != member.npos) {
      const std::string_view value = member.substr(name_end + 1);
      if (starts_with_tokens(value, ":["))
        object.note_array(value, at + name_end + 1, end.has_value(), scanner);
      object.names.emplace_back(text.bytes().substr(at + 1, name_end - 1));
    }
    if (!end) break;
    at = *end + 1;
    if (scanner.byte_at(*end) != ',') {
      object.end = at;
      break;
    }
  }
  return object;
}

/// Whether the object is there for an array of rows, and its few other members only describe that.
bool wraps_rows(const FirstObject& object, const ReadOptions& options) {
  constexpr std::size_t max_members = 20;
  constexpr std::size_t min_list_bytes = 256;
  const auto [member, bytes, rows] = object.longest_array;
  if (rows == 0 && bytes < min_list_bytes) return false;
  if (rows > 0 && object.names.size() == 1) return true;
  const std::vector<std::string> of_dictionary = {"key", "value"};
  if (has_named_columns(object.names, options) || has_named_columns(of_dictionary, options))
    return false;
  const auto is_name = [](const std::string& column) { return !parse_count(column); };
  if (std::ranges::any_of(options.key_columns, is_name) ||
      is_name(options.value_columns.value_or("1")))
    return rows > 0;
  const std::size_t others = object.end ? *object.end - bytes : 0;
  return options.format != Format::json && object.names.size() <= max_members &&
         (rows == 0 ? bytes > 4 * others
                    : rows > 1 && object.arrays_of_rows == 1 && bytes > others);
}

/// The name of a format of text that is no table, and a program that converts it; or null.
const char* foreign_format(std::string_view head) {
  const auto has_line = [head](const std::string& start) {
    return head.starts_with(start) || holds(head, '\n' + start);
  };
  const std::string_view top = trim_json(head);
  const std::string start = fold_name(top.substr(0, top.find_first_of(" >\r\n")));
  if (start == "<?xml" || start == "<!doctype" || start == "<html" ||
      (top.starts_with('<') && trim(first_line(top)).ends_with('>') &&
       first_line(top).find_first_of("\t,;|") == top.npos &&
       (start == "<!--" || holds(first_line(top), "=\"") ||
        (holds(top, "</" + start.substr(1) + '>') && start != "<s")))) {
    return "XML or HTML; xmlstarlet can write its entries as a table";
  }
  if (has_line("msgid \"") && has_line("msgstr")) return "a gettext catalogue; po2csv converts it";
  if (start == "begin:vcard" || start == "begin:vcalendar")
    return "a vCard or a calendar; export it as CSV";
  if (start.starts_with("{\\rtf")) return "RTF; save it as plain text";
  if ((start == "--" || start == "create" || start == "insert" || start == "drop") &&
      (has_line("CREATE TABLE ") || has_line("INSERT INTO "))) {
    return "SQL; run it, and export the table as CSV";
  }
  std::string_view body = top;
  while (!body.empty() &&
         (body.find_first_of("#\r\n") == 0 || body.starts_with("---") || body.starts_with("/* ")))
    body = after_first_line(body);
  const std::string_view line = first_line(body);
  if (after_first_line(body).starts_with("  ") &&
      (line.starts_with("- ") ? holds(line, ": ") : line.ends_with(':') && !holds(line, " "))) {
    return "nested YAML; yq converts it to JSON";
  }
  if (line.starts_with('"') && holds(line, "\" = \"") && line.ends_with("\";"))
    return "an Apple strings file; plutil converts it to JSON";
  const std::string field(top.substr(0, first_line(top).find(": ") + 2));
  const std::size_t next = top.find("\n\n" + field);
  if (field.size() > 2 && next != top.npos && count_line_ends(top.substr(0, next)) > 0 &&
      !holds(top.substr(0, next), '\n' + field) && field.find_first_of(",;\t") == field.npos) {
    return "a list of paragraphs of \"Name: value\" lines; grep-dctrl or rec2csv can make a table "
           "of it";
  }
  return nullptr;
}

/// Whether a file's only object is one row, rather than a dictionary.
bool is_one_row(const FirstObject& object, bool one_line, const ReadOptions& options) {
  const std::vector<std::string>& names = object.names;
  if (names.empty() || names.size() > max_columns) return false;
  if (has_named_columns(names, options)) return true;
  if (!one_line || options.format == Format::json) return false;
  const bool picks_columns = options.value_format == ValueFormat::json ||
                             (options.value_columns && options.key_columns.empty());
  return picks_columns || names[0] == "key" || names[0] == "key_hex" || names[0] == "id" ||
         share_of(names, is_name_or_language) > 0.5;
}

}  // namespace

std::optional<Format> recognize_dump(std::string_view head) {
  if (starts_like_cdb(head)) return Format::cdb;
  if (starts_like_lmdb(head)) return Format::lmdb;
  return std::nullopt;
}

std::string json_comment_marker(std::string_view head) {
  return head.starts_with("//") ? "//" : head.starts_with("```") ? "```" : "#";
}

Format recognize_text(Window& text, std::string_view file_name, const ReadOptions& options) {
  if (const char* format = options.skip_lines ? nullptr : foreign_format(text.peek())) {
    throw FormatError(std::string("hashdex does not read this format, which is ") + format +
                      " (--format lines takes each line as a key)");
  }
  if (options.header != true && options.quotes && !options.quote && !options.backslash &&
      options.max_fields == 0) {
    if (file_name.ends_with(".properties")) return Format::properties;
    if (file_name.ends_with(".env")) return Format::env;
  }
  // JSON under a comment or a code fence must not pass for CSV.
  std::string_view start = text.peek();
  for (std::uint64_t line = 0; line < options.skip_lines.value_or(0) && !start.empty(); ++line) {
    start = after_first_line(start);
  }
  while (start.starts_with(json_comment_marker(start))) {
    start = after_first_line(start);
  }
  const bool is_empty = text.complete() && trim_json(start).find_first_of("{[") == 0 &&
                        (compact_json(start) == "{}" || compact_json(start) == "[]");
  if (is_empty || starts_with_tokens(start, "{\"") || starts_with_tokens(start, "[{\""))
    return Format::json;
  const bool plain_array =
      starts_with_tokens(text.bytes(), "[\"") || starts_with_tokens(text.bytes(), "[[");
  return plain_array && is_lone_array(text) ? Format::json : Format::csv;
}

JsonPlan detect_json_layout(Window& text, const ReadOptions& options) {
  const std::string_view head = trim_json(text.peek());
  if (head.starts_with('[')) return {JsonLayout::array};
  const bool one_line = trim(first_line(head)) != "{";
  // Even if the first line is broken, unless the next may hold one of its values.
  const bool another_follows = trim_json(after_first_line(head)).starts_with('{') &&
                               !trim(first_line(head)).ends_with('[') &&
                               !trim(first_line(head)).ends_with(',');
  if (!head.starts_with('{') ||
      (one_line && (another_follows || options.format == Format::jsonl))) {
    return {JsonLayout::lines};
  }

  JsonScanner scanner(text, options.max_row_bytes);
  const FirstObject object = survey_object(text, scanner, scanner.after_space(0));
  const bool on_its_line =
      !holds(trim_json(text.bytes().substr(0, object.end.value_or(0))), "\n") && one_line;
  const JsonLayout rows = on_its_line ? JsonLayout::lines : JsonLayout::objects;
  const std::optional<char> next =
      object.end ? scanner.byte_at(scanner.after_space(*object.end)) : std::nullopt;
  if (next && !holds("#/`", std::string(1, *next))) return {rows};
  if (wraps_rows(object, options)) return {JsonLayout::wrapped_array, object.longest_array.member};
  const bool may_be_row = object.end || object.names.size() < 100;
  return {may_be_row && is_one_row(object, on_its_line, options) ? rows : JsonLayout::dictionary};
}

}  // namespace hashdex::formats
