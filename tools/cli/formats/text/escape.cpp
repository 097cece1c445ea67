#include "cli/formats/text/escape.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {
namespace {

bool is_control(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

/// The escapes that JSON and C share; empty for other bytes.
std::string_view short_escape(char byte) {
  switch (byte) {
    case '\n':
      return "\\n";
    case '\r':
      return "\\r";
    case '\t':
      return "\\t";
    default:
      return {};
  }
}

template <typename Number>
std::optional<Number> parse_whole(std::string_view digits, int base) {
  Number number = 0;
  const char* end = digits.data() + digits.size();
  const auto result = std::from_chars(digits.data(), end, number, base);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return number;
}

}  // namespace

std::string printable(std::string_view text, std::string_view kept) {
  std::string out;
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    const bool plain = bytes != 0 && (!is_control(code) || kept.find(text[0]) != kept.npos);
    if (plain) {
      out += text.substr(0, bytes);
    } else if (const std::string_view escape = short_escape(text[0]); !escape.empty()) {
      out += escape;
    } else {
      out += "\\x" + to_hex(text.substr(0, 1));
    }
    text.remove_prefix(plain ? bytes : 1);
  }
  return out;
}

std::string excerpt(std::string_view text) {
  constexpr int max_characters = 60;
  std::size_t length = 0;
  for (int count = 0; count < max_characters && length < text.size(); ++count) {
    length += std::max<std::size_t>(1, first_character(text.substr(length)).bytes);
  }
  return '"' + printable(text.substr(0, length)) + (length < text.size() ? "...\"" : "\"");
}

std::string describe_record(std::string_view key, std::string_view value) {
  return excerpt(key) + " -> " + excerpt(value);
}

std::string excerpts(std::span<const std::string> names, std::size_t limit) {
  const std::size_t shown = std::min(names.size(), limit);
  std::string list;
  for (const std::string& name : names.first(shown)) {
    list += (list.empty() ? "" : ", ") + excerpt(name);
  }
  if (shown < names.size()) list += fmt::format(" and {} more", with_commas(names.size() - shown));
  return list;
}

void append_json_string(std::string& out, std::string_view text) {
  const auto is_plain = [](char byte) {
    return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
  };
  out += '"';
  for (;;) {
    const std::string_view plain(text.begin(), std::ranges::find_if_not(text, is_plain));
    out += plain;
    text.remove_prefix(plain.size());
    if (text.empty()) break;

    const auto [code, bytes] = first_character(text);
    if (bytes == 0) {
      out += "\\ufffd";
    } else if (code == '"' || code == '\\') {
      out += {'\\', text[0]};
    } else if (!is_control(code)) {
      out += text.substr(0, bytes);
    } else if (const std::string_view escape = short_escape(text[0]); !escape.empty()) {
      out += escape;
    } else {
      out += fmt::format("\\u{:04x}", std::uint32_t{code});
    }
    text.remove_prefix(std::max<std::size_t>(1, bytes));
  }
  out += '"';
}

std::string json_string(std::string_view text) {
  std::string out;
  append_json_string(out, text);
  return out;
}

std::string to_hex(std::string_view bytes) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string out;
  out.reserve(2 * bytes.size());
  for (const char byte : bytes) {
    out += digits[static_cast<std::uint8_t>(byte) / 16U];
    out += digits[static_cast<std::uint8_t>(byte) % 16U];
  }
  return out;
}

std::optional<std::string> from_hex(std::string_view digits) {
  if (digits.size() % 2 != 0) return std::nullopt;
  std::string bytes(digits.size() / 2, '\0');
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    const auto byte = parse_whole<std::uint8_t>(digits.substr(2 * at, 2), 16);
    if (!byte) return std::nullopt;
    bytes[at] = static_cast<char>(*byte);
  }
  return bytes;
}

std::string with_commas(std::uint64_t number) {
  std::string digits = std::to_string(number);
  for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, ",");
  return digits;
}

std::string counted(std::uint64_t number, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(number), noun, number == 1 ? "" : "s");
}

std::optional<std::uint64_t> parse_count(std::string_view digits) {
  return parse_whole<std::uint64_t>(digits, 10);
}

}  // namespace hashdex::formats
