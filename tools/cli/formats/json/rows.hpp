#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/columns.hpp"
#include "cli/formats/intake.hpp"
#include "cli/formats/json/object.hpp"
#include "cli/formats/key_survey.hpp"

namespace hashdex::formats {

/// Where the text of a row comes from.
enum class JsonItem {
  line,     ///< An object of JSONL, whose nested values keep their spacing.
  object,   ///< An object that stands by itself.
  element,  ///< Of an array: an object, an array of fields, or a key alone.
  member,   ///< Of an object: its name is the column "key", and the rest is the column "value".
};

/// Turns JSON items into records. The members of the first are the columns.
class JsonRows {
 public:
  /// `head` is the start of the file. A member that the options name is a column if it comes there.
  JsonRows(Intake& intake, std::string_view head);

  /// Returns false if the item was rejected.
  bool take(std::string_view text, JsonItem kind, std::uint64_t line);

  void finish() const;

 private:
  struct Fault {
    std::string cause;
    Remedies remedies{};
  };

  [[nodiscard]] bool keeps_members() const { return options_.value_format != ValueFormat::csv; }
  [[nodiscard]] bool wants_rows() const { return options_.value_format == ValueFormat::row; }

  /// Fills `members_`.
  std::optional<std::string> parse(std::string_view text, JsonItem kind);
  void choose_columns(JsonItem kind);

  /// Puts each member in its column. Returns a fault that would lose one.
  std::optional<Fault> arrange_members();
  [[nodiscard]] std::optional<Fault> find_gap(std::string_view key) const;

  /// The value members as they were typed, so that numbers stay numbers.
  std::string_view object();

  Intake& intake_;
  const ReadOptions& options_;
  std::vector<std::string> wanted_names_;
  std::vector<std::string> names_;
  std::map<std::string, std::size_t> columns_;
  Selection selection_;
  std::optional<KeyJoiner> keys_;
  std::optional<ValueJoiner> values_;
  KeySurvey survey_;
  std::optional<std::int64_t> deadline_;

  std::string item_;  ///< The text that `members_` refer to, unless that is the caller's.
  std::string name_json_;
  std::vector<JsonMember> members_;
  std::vector<const JsonMember*> by_column_;
  std::vector<std::string_view> fields_;
  std::string object_;
};

}  // namespace hashdex::formats
