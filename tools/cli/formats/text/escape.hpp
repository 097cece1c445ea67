#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace hashdex::formats {

/// Text that a terminal shows rather than obeys: control characters, changes of writing direction
/// and bytes that are not UTF-8 become \n, \t, \r or \xNN. Those in `kept` stay as they are.
[[nodiscard]] std::string printable(std::string_view text, std::string_view kept = {});

/// The start of a user's text for a message: printable, and in double quotes.
[[nodiscard]] std::string excerpt(std::string_view text);

/// As many names as a note shows. An error shows more, since the user is to choose one.
inline constexpr std::size_t few_names = 8;

/// Excerpts of the first `names`, with commas between.
[[nodiscard]] std::string excerpts(std::span<const std::string> names, std::size_t limit = 60);

/// Excerpts of a key and its value, as `"Haus" -> "house"`.
[[nodiscard]] std::string describe_record(std::string_view key, std::string_view value);

/// Appends a JSON string with its quotes. Each byte that is not UTF-8 becomes U+FFFD.
void append_json_string(std::string& out, std::string_view text);
[[nodiscard]] std::string json_string(std::string_view text);

[[nodiscard]] std::string to_hex(std::string_view bytes);

/// Nullopt unless `digits` is pairs of hexadecimal digits.
[[nodiscard]] std::optional<std::string> from_hex(std::string_view digits);

/// 1234567 as "1,234,567".
[[nodiscard]] std::string with_commas(std::uint64_t number);

/// "1 row" or "1,200 rows", for a noun whose plural adds an s.
[[nodiscard]] std::string counted(std::uint64_t number, std::string_view noun);

/// Nullopt unless `digits` is a decimal number that fits.
[[nodiscard]] std::optional<std::uint64_t> parse_count(std::string_view digits);

}  // namespace hashdex::formats
