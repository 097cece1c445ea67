#include "cli/formats/json/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <sstream>
#include <utility>

#include "cli/formats/json/scanner.hpp"
#include "cli/formats/text/escape.hpp"

namespace hashdex::formats {
namespace {

/// A dump gives bytes that are not UTF-8 as "key_hex" or "value_hex". This undoes that.
void decode_hex_members(std::vector<JsonMember>& members) {
  const auto is_of_dump = [](const JsonMember& member, const std::string& name) {
    return member.name == name || (member.name == name + "_hex" && from_hex(member.text));
  };
  if (members.size() != 2 || !is_of_dump(members[0], "key") || !is_of_dump(members[1], "value")) {
    return;
  }
  for (JsonMember& member : members) {
    if (!member.name.ends_with("_hex")) continue;
    member.name.resize(member.name.find('_'));
    member.text = from_hex(member.text).value();
  }
}

/// Takes the deadline that a dump gives to an expiring key out of the members.
std::optional<std::int64_t> take_deadline(std::vector<JsonMember>& members) {
  if (members.size() != 3 || members[2].name != "deadline_ms" ||
      !members[0].name.starts_with("key") || !members[1].name.starts_with("value")) {
    return std::nullopt;
  }
  const std::string_view digits = members[2].json;
  std::int64_t milliseconds = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), milliseconds);
  if (error != std::errc() || end != digits.end()) return std::nullopt;
  members.pop_back();
  return milliseconds;
}

}  // namespace

JsonRows::JsonRows(Intake& intake, std::string_view head)
    : intake_(intake), options_(intake.options()), wanted_names_(options_.key_columns) {
  std::istringstream values(options_.value_columns.value_or(""));
  for (std::string name; std::getline(values, name, ',');) wanted_names_.push_back(name);
  const std::string compact = wanted_names_.empty() ? "" : compact_json(head);
  std::erase_if(wanted_names_, [&](const std::string& name) {
    return parse_count(name) || compact.find(json_string(name) + ':') == compact.npos;
  });
}

bool JsonRows::take(std::string_view text, JsonItem kind, std::uint64_t line) {
  std::optional<Fault> fault;
  if (const std::optional<std::string> cause = parse(text, kind)) {
    fault = {*cause};
  } else {
    if (!keys_) choose_columns(kind);
    fault = arrange_members();
  }
  const std::string_view key = fault ? "" : keys_->join(fields_);
  if (!fault && !wants_rows()) fault = find_gap(key);
  if (fault) {
    intake_.reject(line, fault->cause, fault->remedies);
    return false;
  }
  survey_.add(key, fields_);
  return intake_.offer(key, keeps_members() ? object() : values_->join(fields_), line);
}

void JsonRows::finish() const {
  if (keys_) intake_.listener().on_keys(survey_.findings(selection_, names_));
}

std::optional<std::string> JsonRows::parse(std::string_view text, JsonItem kind) {
  const bool is_object = trim_json(text).starts_with('{');
  if (!is_object && (kind == JsonItem::line || kind == JsonItem::object)) {
    return "the line is not a JSON object";
  }
  if (kind == JsonItem::member) {
    text = item_.assign("{").append(text).append("}");
  } else if (!is_object && !text.starts_with('[')) {
    text = item_.assign(R"({"key":)").append(text).append("}");
  }
  if (auto cause = parse_json_members(text, members_)) return cause;
  if (members_.empty()) return "the JSON object is empty";

  if (kind == JsonItem::member) {
    name_json_ = json_string(members_[0].name);
    members_.insert(members_.begin(), {"key", name_json_, members_[0].name});
    members_[1].name = "value";
  }
  // Last, since a member that moves would leave such a view behind.
  for (JsonMember& member : members_) {
    const bool nested = member.json.starts_with('{') || member.json.starts_with('[');
    if (nested && kind != JsonItem::line) member.json = member.text = compact_json(member.json);
  }
  if (options_.key_columns.empty() && !options_.value_columns && !keeps_members()) {
    const std::optional<std::int64_t> deadline = take_deadline(members_);
    if (std::exchange(deadline_, deadline) != deadline) intake_.listener().on_deadline(deadline);
    decode_hex_members(members_);
  }
  return std::nullopt;
}

void JsonRows::choose_columns(JsonItem kind) {
  for (const JsonMember& member : members_) {
    if (columns_.emplace(member.name, names_.size()).second) names_.push_back(member.name);
  }
  for (const std::string& name : wanted_names_) {
    if (kind == JsonItem::member || has_named_columns(names_, {.key_columns = {name}})) continue;
    columns_.emplace(name, names_.size());
    names_.push_back(name);
  }
  const auto named_key = columns_.find("key");
  selection_ = select_columns(names_, names_.size(),
                              named_key == columns_.end() ? 0 : named_key->second, options_);
  keys_.emplace(selection_);
  values_.emplace(selection_, names_, ValueFormat::csv);
  announce(selection_, names_, options_.value_format, intake_.listener());
  if (wants_rows())
    intake_.listener().on_heading({.form = Heading::Form::objects, .names = names_});
}

std::optional<JsonRows::Fault> JsonRows::arrange_members() {
  by_column_.assign(names_.size(), nullptr);
  fields_.assign(names_.size(), {});
  for (const JsonMember& member : members_) {
    const auto found = columns_.find(member.name);
    if (found == columns_.end()) {
      if (options_.value_columns || keeps_members()) continue;
      return Fault{fmt::format("the first object has no member {}; choose members with --value, or "
                               "keep them all with --value-format json",
                               excerpt(member.name)),
                   {{{"--value-format", "json"}}}};
    }
    const std::size_t column = found->second;
    if (by_column_[column] != nullptr) return Fault{excerpt(member.name) + " is given twice"};
    by_column_[column] = &member;
    if (member.json != "null" || !selection_.is_key(column)) fields_[column] = member.text;
  }
  return std::nullopt;
}

std::optional<JsonRows::Fault> JsonRows::find_gap(std::string_view key) const {
  const JsonMember* first = by_column_[selection_.keys[0]];
  if (key.empty() && (first == nullptr || first->json == "null")) {
    return Fault{fmt::format("the key {} is missing or null", excerpt(names_[selection_.keys[0]])),
                 other_keys(names_, fields_, selection_)};
  }
  if (key.empty() && !options_.exact) {
    return Fault{"the key is empty; pass --exact if it is meant to be", {{{"--exact"}}}};
  }
  if (selection_.values.size() == 1 && by_column_[selection_.values[0]] == nullptr &&
      !keeps_members() && !options_.ragged) {
    return Fault{fmt::format("the value {} is missing; --ragged takes it as empty",
                             excerpt(names_[selection_.values[0]])),
                 {{{"--ragged"}}}};
  }
  return std::nullopt;
}

std::string_view JsonRows::object() {
  object_ = "{";
  const auto append = [this](const JsonMember* member) {
    if (member == nullptr) return;
    if (object_.size() > 1) object_ += ',';
    append_json_string(object_, member->name);
    object_.append(":").append(member->json);
  };
  if (options_.value_columns) {
    for (const std::size_t column : selection_.values) append(by_column_[column]);
  } else {
    for (const JsonMember& member : members_) {
      const auto is_member = [&](std::size_t column) { return by_column_[column] == &member; };
      if (wants_rows() || std::ranges::none_of(selection_.keys, is_member)) append(&member);
    }
  }
  return object_ += '}';
}

}  // namespace hashdex::formats
