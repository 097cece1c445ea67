#include "cli/formats/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "cli/formats/csv/quoting.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/lines.hpp"
#include "cli/formats/text/unicode.hpp"

namespace hashdex::formats {
namespace {

using Names = std::span<const std::string>;

/// A name from a commented header starts with the comment's marker.
std::string fold_column_name(std::string_view name) {
  return fold_name(name.substr(name.size() > 1 && name[0] == '#' ? 1 : 0));
}

/// The columns spelled exactly so or, failing that, so but for case, padding and a marker.
std::vector<std::size_t> columns_named(Names names, std::string_view wanted) {
  std::vector<std::size_t> exact;
  std::vector<std::size_t> similar;
  const std::string folded = fold_column_name(wanted);
  for (std::size_t column = 0; column < names.size() && !folded.empty(); ++column) {
    if (names[column] == wanted) exact.push_back(column);
    if (fold_column_name(names[column]) == folded) similar.push_back(column);
  }
  return exact.empty() ? similar : exact;
}

bool is_unnamed(Names names) { return std::ranges::all_of(names, &std::string::empty); }

std::size_t find_column(Names names, std::string_view wanted, std::string_view flag) {
  const std::uint64_t number = parse_count(trim(wanted)).value_or(0);
  if (number >= 1 && number <= names.size()) return number - 1;
  const std::vector<std::size_t> found = columns_named(names, wanted);
  if (found.size() == 1) return found[0];
  if (found.size() > 1) {
    throw FormatError(fmt::format("columns {} and {} are both named {}; give {} the number",
                                  found[0] + 1, found[1] + 1, excerpt(wanted), flag));
  }
  throw FormatError(fmt::format("there is no column {} for {}; give a number from 1 to {}{}",
                                excerpt(wanted), flag, names.size(),
                                is_unnamed(names) ? "" : " or one of " + excerpts(names)));
}

/// Splits at commas, unless the whole list is the name of one column.
std::vector<std::string_view> split_list(Names names, std::string_view list) {
  if (!columns_named(names, list).empty()) return {list};
  std::vector<std::string_view> items;
  for (std::size_t comma = 0; (comma = list.find(',')) != list.npos;) {
    items.push_back(list.substr(0, comma));
    list.remove_prefix(comma + 1);
  }
  items.push_back(list);
  return items;
}

std::string label(Names names, std::size_t column) {
  return names[column].empty() ? std::to_string(column + 1) : names[column];
}

}  // namespace

Selection select_columns(Names names, std::size_t used_columns, std::size_t default_key,
                         const ReadOptions& options) {
  Selection selection;
  for (const std::string& wanted : options.key_columns) {
    selection.keys.push_back(find_column(names, wanted, "--key"));
  }
  if (selection.keys.empty()) selection.keys.push_back(default_key);
  if (options.value_columns) {
    for (const std::string_view wanted : split_list(names, *options.value_columns)) {
      selection.values.push_back(find_column(names, wanted, "--value"));
    }
    return selection;
  }
  for (std::size_t column = 0; column < used_columns; ++column) {
    if (!selection.is_key(column)) selection.values.push_back(column);
  }
  return selection;
}

bool has_named_columns(Names names, const ReadOptions& options) {
  std::vector<std::string_view> wanted;
  if (options.value_columns) wanted = split_list(names, *options.value_columns);
  wanted.insert(wanted.end(), options.key_columns.begin(), options.key_columns.end());
  std::erase_if(wanted, [](std::string_view item) { return parse_count(trim(item)).has_value(); });
  return !wanted.empty() && std::ranges::none_of(wanted, [&](std::string_view name) {
    return columns_named(names, name).empty();
  });
}

std::string column_word(Names names, std::size_t column) {
  const bool usable = column < names.size() && !parse_count(trim(names[column])) &&
                      printable(names[column]) == names[column] &&
                      !names[column].starts_with('-') &&
                      columns_named(names, names[column]).size() == 1;
  return usable ? names[column] : std::to_string(column + 1);
}

Remedies other_keys(Names names, std::span<const std::string_view> fields,
                    const Selection& selection) {
  constexpr std::size_t max_remedies = 6;
  Remedies remedies;
  // The other column of two would turn a dictionary round.
  for (std::size_t column = 0; column < std::min(names.size(), fields.size()) && names.size() > 2;
       ++column) {
    const bool is_value = selection.values == std::vector{column};
    if (!fields[column].empty() && !is_value && remedies.size() < max_remedies) {
      remedies.push_back({{"--key", column_word(names, column)}});
    }
  }
  return remedies;
}

void announce(const Selection& selection, Names names, ValueFormat format, Listener& listener) {
  std::vector<std::string> labels;
  for (const std::size_t column : selection.keys) labels.push_back(label(names, column));
  for (const std::size_t column : selection.values) labels.push_back(label(names, column));
  const auto list = [](Names columns) {
    if (columns.empty()) return std::string("empty, as there is no other column");
    return (columns.size() == 1 ? "column " : "columns ") + excerpts(columns, few_names);
  };
  const std::string key = "key: " + list(Names(labels).first(selection.keys.size()));
  if (format == ValueFormat::row) return listener.on_note(key);
  listener.on_note(key + "; value: " + list(Names(labels).subspan(selection.keys.size())));
  if (!is_unnamed(names)) listener.on_columns(labels);
}

std::string_view KeyJoiner::join_several(std::span<const std::string_view> fields) {
  joined_.clear();
  for (const std::size_t column : columns_) {
    if (column < fields.size()) append_csv_field(joined_, fields[column], ',');
    joined_ += ',';
  }
  if (joined_.size() == columns_.size()) return {};
  joined_.pop_back();
  return joined_;
}

ValueJoiner::ValueJoiner(const Selection& selection, Names names, ValueFormat format)
    : selection_(selection),
      only_column_(selection.values.size() == 1 && format == ValueFormat::csv
                       ? selection.values[0]
                       : std::numeric_limits<std::size_t>::max()),
      format_(format) {
  if (format != ValueFormat::json) return;
  for (const std::size_t column : selection.values) {
    std::string name = label(names, column);
    // A repeated name would hide a value from whoever parses it.
    while (!taken_names_.insert(name).second) name += '_' + std::to_string(column + 1);
    json_names_.push_back(json_string(name) + ':');
  }
}

std::string_view ValueJoiner::join_several(std::span<const std::string_view> fields) {
  const bool json = format_ == ValueFormat::json;
  const std::vector<std::size_t>& columns = selection_.values;
  joined_ = json ? "{" : "";
  for (std::size_t at = 0; at < columns.size(); ++at) {
    const std::string_view field = columns[at] < fields.size() ? fields[columns[at]] : "";
    if (at > 0) joined_ += ',';
    if (json) {
      append_json_string(joined_ += json_names_[at], field);
    } else {
      append_csv_field(joined_, field, ',');
    }
  }
  if (json) joined_ += '}';
  return joined_;
}

std::string_view ValueJoiner::join_with_extras(std::span<const std::string_view> fields,
                                               std::size_t first_extra) {
  const bool json = format_ == ValueFormat::json;
  join_several(fields);
  if (json) joined_.pop_back();
  bool first = selection_.values.empty();
  for (std::size_t column = first_extra; column < fields.size(); ++column) {
    if (selection_.is_key(column)) continue;
    if (!std::exchange(first, false)) joined_ += ',';
    if (json) {
      std::string name = std::to_string(column + 1);
      while (taken_names_.contains(name)) name += '_';
      append_json_string(joined_ += json_string(name) + ':', fields[column]);
    } else {
      append_csv_field(joined_, fields[column], ',');
    }
  }
  if (json) joined_ += '}';
  return joined_;
}

}  // namespace hashdex::formats
