#include "cli/formats/csv/settings.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>

#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/lines.hpp"

namespace hashdex::formats {
namespace {

void skip_blanks(std::string_view& text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
}

bool at_line_end(std::string_view text) {
  return text.empty() || text[0] == '\n' || text[0] == '\r';
}

/// Moves past a backslash that ends its line, and so continues it.
bool skip_continuation(std::string_view& text) {
  if (!text.starts_with('\\') || !at_line_end(text.substr(1))) return false;
  text = after_first_line(text);
  return true;
}

/// The UTF-16 unit that `\uXXXX` at the front stands for.
std::optional<int> escaped_unit(std::string_view text) {
  const auto bytes = text.starts_with("\\u") ? from_hex(text.substr(2, 4)) : std::nullopt;
  if (!bytes || bytes->size() != 2) return std::nullopt;
  return static_cast<unsigned char>((*bytes)[0]) * 256 + static_cast<unsigned char>((*bytes)[1]);
}

/// Moves past the escape at the front. A broken `\u` stays as it was typed.
void take_java_escape(std::string_view& text, std::string& out) {
  int code = escaped_unit(text).value_or(-1);
  const int low = code >= 0 ? escaped_unit(text.substr(6)).value_or(0) : 0;
  const bool is_pair = code >= 0xD800 && code < 0xDC00 && low >= 0xDC00 && low < 0xE000;
  if (is_pair) code = 0x10000 + (code - 0xD800) * 0x400 + (low - 0xDC00);
  if (utf8proc_codepoint_valid(code)) {
    std::array<utf8proc_uint8_t, 4> bytes{};
    out.append(bytes.begin(), bytes.begin() + utf8proc_encode_char(code, bytes.data()));
    text.remove_prefix(is_pair ? 12 : 6);
    return;
  }
  const std::size_t letter = std::string_view("tnrf").find(text[1]);
  if (text[1] == 'u') out += '\\';
  out += letter == std::string_view::npos ? text[1] : "\t\n\r\f"[letter];
  text.remove_prefix(2);
}

/// Moves up to one of `stops` or the end of the entry. Only escaped blanks stay at the end.
std::string take_java_text(std::string_view& text, std::string_view stops) {
  std::string out;
  std::size_t solid_bytes = 0;
  skip_blanks(text);
  while (!at_line_end(text) && stops.find(text[0]) == stops.npos) {
    const char byte = text[0];
    if (skip_continuation(text)) {
      skip_blanks(text);
      continue;
    }
    if (byte == '\\') {
      take_java_escape(text, out);
    } else {
      out += byte;
      text.remove_prefix(1);
    }
    if (byte != ' ' && byte != '\t') solid_bytes = out.size();
  }
  out.resize(solid_bytes);
  return out;
}

// Java ends a name at its first blank too. People who write "last name = x" do not mean that.
void parse_property(std::string_view& text, Assignment& entry) {
  const bool has_sign = first_line(text).find_first_of("=:") != std::string_view::npos;
  entry.name = take_java_text(text, has_sign ? "=:" : " \t");
  if (at_line_end(text)) return;
  text.remove_prefix(1);
  entry.value = take_java_text(text, "");
}

/// Returns false, and moves nothing, if more than a comment follows the closing quote.
bool take_quoted_variable(std::string_view& text, Assignment& entry) {
  const char quote = text[0];
  std::string_view rest = text.substr(1);
  std::string value;
  while (!rest.empty() && rest[0] != quote) {
    if (quote == '"' && skip_continuation(rest)) continue;
    const bool escapes = quote == '"' && rest[0] == '\\' && rest.find_first_of("\"\\$`n", 1) == 1;
    value += !escapes ? rest[0] : rest[1] == 'n' ? '\n' : rest[1];
    rest.remove_prefix(escapes ? 2 : 1);
  }
  entry.is_unclosed = rest.empty();
  if (!rest.empty()) rest.remove_prefix(1);
  skip_blanks(rest);
  if (!at_line_end(rest) && rest[0] != '#') return false;
  text = rest.substr(first_line(rest).size());
  entry.value = value;
  entry.is_quoted = true;
  return true;
}

void parse_variable(std::string_view& text, Assignment& entry) {
  skip_blanks(text);
  if (text.starts_with("export ")) text.remove_prefix(std::string_view("export ").size());
  const std::string_view name = text.substr(0, text.find_first_of("=\r\n"));
  entry.name = trim(name);
  text.remove_prefix(name.size());
  if (at_line_end(text)) return;
  text.remove_prefix(1);
  const std::string_view typed = text;
  skip_blanks(text);
  if (text.find_first_of("\"'") == 0 && take_quoted_variable(text, entry)) return;
  std::string value;
  for (text = typed; !at_line_end(text);) {
    if (text.starts_with(" #") || text.starts_with("\t#")) {
      text.remove_prefix(first_line(text).size());
    } else if (!value.ends_with(' ') || !skip_continuation(text)) {  // C:\ does not go on.
      value += text[0];
      text.remove_prefix(1);
    }
  }
  entry.value = trim(value);
}

}  // namespace

Assignment parse_assignment(std::string_view text, Syntax syntax) {
  Assignment entry;
  std::string_view rest = text;
  syntax == Syntax::env ? parse_variable(rest, entry) : parse_property(rest, entry);
  entry.end = text.size() - rest.size();
  return entry;
}

}  // namespace hashdex::formats
