#include "cli/loading/stored_columns.hpp"

#include <algorithm>
#include <set>

#include "cli/failure.hpp"
#include "cli/formats/csv/splitter.hpp"
#include "cli/formats/json/object.hpp"
#include "cli/formats/text/block.hpp"
#include "cli/formats/text/unicode.hpp"
#include "cli/formats/text/utf8.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

/// Each of these adds the cells to `row`, or returns false if the text has others.
bool add_csv_cells(Cells& row, std::string_view text, std::size_t count) {
  if (count == 0) return text.empty();
  if (count == 1) {
    row.push_back({std::string(text)});
    return true;
  }
  const std::string padded = std::string(text) + std::string(formats::block_bytes, '\n');
  formats::Splitter splitter({.trim = false});
  const formats::CsvRow& cells = *splitter.split({padded.data(), text.size()}, true);
  for (const std::string_view field : cells.fields) row.push_back({std::string(field)});
  return cells.flaw == formats::Flaw::none && cells.fields.size() == count &&
         cells.text_in(text).size() == text.size();
}

bool add_json_cells(Cells& row, std::string_view text, std::span<const std::string> names) {
  std::vector<formats::JsonMember> members;
  if (!text.starts_with('{') || formats::parse_json_members(text, members)) return false;
  const std::size_t first = row.size();
  row.resize(first + names.size(), {"", "null"});
  for (const formats::JsonMember& member : members) {
    const auto name = std::ranges::find(names, member.name);
    if (name == names.end()) return false;
    row[first + static_cast<std::size_t>(name - names.begin())] = {member.text,
                                                                   std::string(member.json)};
  }
  return true;
}

}  // namespace

Columns columns_from(std::span<const std::string> names, const Arguments& arguments) {
  const std::size_t keys =
      std::min(names.size(), std::max<std::size_t>(1, arguments.all("--key").size()));
  const auto values = names.begin() + static_cast<std::ptrdiff_t>(keys);
  return {{names.begin(), values},
          {values, names.end()},
          arguments.text("--value-format") == "json" ? ValueEncoding::json : ValueEncoding::csv,
          arguments.text("--on-duplicate") == "all"};
}

bool are_alike(const Columns& one, const Columns& other) {
  const auto same = [](const std::string& left, const std::string& right) {
    return formats::fold_name(left) == formats::fold_name(right);
  };
  // The members of an object must be spelled as the columns are.
  const bool same_values = one.encoding == ValueEncoding::json
                               ? one.value == other.value
                               : std::ranges::equal(one.value, other.value, same);
  return same_values && std::ranges::equal(one.key, other.key, same) &&
         one.encoding == other.encoding && one.repeated == other.repeated;
}

RowSplitter::RowSplitter(const Index& index, const std::string& path)
    : columns_(index.columns().value_or(Columns{})), names_(columns_.key) {
  if (names_.empty()) {
    throw Failure(
        path +
        ": it has no columns; load a table with a header into a new index, or with --replace");
  }
  names_.insert(names_.end(), columns_.value.begin(), columns_.value.end());
}

std::size_t RowSplitter::find(const std::string& name) const {
  auto found = std::ranges::find(names_, name);
  if (found == names_.end())
    found = std::ranges::find(names_, formats::fold_name(name), formats::fold_name);
  if (found == names_.end()) {
    throw Failure(fmt::format("the index has no column {}; give one of {}", excerpt(name),
                              formats::excerpts(names_)));
  }
  return static_cast<std::size_t>(found - names_.begin());
}

std::vector<Cells> RowSplitter::split(std::string_view key, std::string_view value) const {
  Cells start;
  std::vector<formats::JsonMember> values;
  bool fits = add_csv_cells(start, key, columns_.key.size());
  if (columns_.repeated) {
    fits = fits && value.starts_with('[') && !formats::parse_json_members(value, values);
  } else {
    values.push_back({"", value, std::string(value)});
  }
  std::vector<Cells> rows(values.size(), start);
  for (std::size_t at = 0; at < rows.size() && fits; ++at) {
    fits = columns_.encoding == ValueEncoding::json
               ? add_json_cells(rows[at], values[at].text, columns_.value)
               : add_csv_cells(rows[at], values[at].text, columns_.value.size());
  }
  if (fits) return rows;
  throw Failure(
      fmt::format("the record of {} does not fit the columns {}; correct or delete it, or read it "
                  "whole with a plain get or dump",
                  excerpt(key), formats::excerpts(names_, formats::few_names)));
}

std::string RowSplitter::as_object(const Cells& row) const {
  std::string object = "{";
  std::set<std::string> taken;
  for (std::size_t column = 0; column < row.size(); ++column) {
    // A repeated name would hide a cell from whoever parses it.
    std::string name = names_[column];
    while (!taken.insert(name).second) name += '_' + std::to_string(column + 1);
    if (column > 0) object += ',';
    append_cell_member(object, name, row[column]);
  }
  return object + '}';
}

void append_cell_member(std::string& out, const std::string& name, const Cell& cell) {
  const bool is_text = formats::is_utf8(cell.text);
  out.append(json_string(is_text ? name : name + "_hex")) += ':';
  out += is_text && !cell.json.empty()
             ? cell.json
             : json_string(is_text ? cell.text : formats::to_hex(cell.text));
}

}  // namespace hashdex::cli
