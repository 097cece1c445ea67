#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace hashdex::formats {

/// What stands between the fields of a row.
struct Delimiter {
  enum class Kind {
    text,     ///< The bytes of `text`.
    blanks,   ///< Any run of spaces and tabs.
    aligned,  ///< Such a run, other than the single space between two words.
    tabs,     ///< Such a run with a tab in it.
    none,     ///< Nothing: each row is one field.
  };

  std::string text{};
  Kind kind = Kind::text;

  [[nodiscard]] bool is(std::string_view other) const { return text == other; }
  [[nodiscard]] bool is_one_byte() const { return text.size() == 1; }
  [[nodiscard]] bool is_white_space() const { return kind != Kind::text && kind != Kind::none; }

  /// Whether it is one of those that spreadsheets write.
  [[nodiscard]] bool is_usual() const { return is(",") || is(";") || is("\t") || is("|"); }

  /// The word for it that --delimiter takes, or else its text.
  [[nodiscard]] std::string word() const;

  /// The reverse of `word`.
  [[nodiscard]] static Delimiter from_word(std::string_view word);

  bool operator==(const Delimiter&) const = default;
};

/// Files of settings have quotes and escapes of their own, and two fields in each row.
enum class Syntax { table, env, properties };

/// How a file writes its rows.
struct Dialect {
  Delimiter delimiter{","};
  bool quotes = true;
  char quote = '"';
  bool backslash = false;  ///< Whether one takes the meaning from a quote or a separator.
  bool trim = true;
  std::size_t max_fields = 0;  ///< The last takes the rest of the line. 0 is no limit.

  /// For aligned columns, if it is known: how many characters precede each column but the first.
  std::vector<std::size_t> column_starts{};
  Syntax syntax = Syntax::table;

  /// Whether this is CSV as in RFC 4180, with any one byte for the comma.
  [[nodiscard]] bool is_standard() const {
    return delimiter.is_one_byte() && quote == '"' && !backslash && max_fields == 0 &&
           syntax == Syntax::table;
  }
};

}  // namespace hashdex::formats
