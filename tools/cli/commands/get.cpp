#include "cli/keys.hpp"
#include "cli/loading/stored_columns.hpp"
#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

std::string on_one_line(std::string_view value) {
  std::string line;
  for (const char byte : value) {
    line += byte == '\n' ? "\\n" : byte == '\r' ? "\\r" : std::string(1, byte);
  }
  return line;
}

/// Makes of a record what `--column` or `--json` asks for.
class RecordPicker {
 public:
  RecordPicker(const Index& index, const Arguments& arguments) {
    const std::optional<std::string> name = arguments.text("--column");
    if (name || index.columns()) splitter_.emplace(index, arguments.operand("INDEX"));
    if (name) column_ = splitter_->find(*name);
  }

  [[nodiscard]] std::string pick(std::string_view key, std::string_view value) const {
    std::string text;
    if (!splitter_) {
      append_cell_member(text += '{', "key", {std::string(key)});
      append_cell_member(text += ',', "value", {std::string(value)});
      return text + '}';
    }
    const bool is_list = splitter_->columns().repeated;
    for (const Cells& row : splitter_->split(key, value)) {
      if (!text.empty()) text += ',';
      if (!column_) text += splitter_->as_object(row);
      if (column_) text += is_list ? json_string(row[*column_].text) : row[*column_].text;
    }
    return is_list ? '[' + text + ']' : text;
  }

 private:
  std::optional<RowSplitter> splitter_;
  std::optional<std::size_t> column_;
};

ExitStatus run_get(const Arguments& arguments) {
  require_keys(arguments);
  arguments.forbid_both("--json", "--column");
  arguments.forbid_both("--json", "--hex");
  const std::string_view absent = arguments.has("--json") ? "null" : "";
  const bool hex = arguments.has("--hex");
  const bool aligned = arguments.all("KEY").size() != 1;
  Index index = open_for_reading(arguments.operand("INDEX"));
  Reader reader = index.reader();
  Output& output = standard_output();

  std::uint64_t folded_values = 0;
  std::optional<RecordPicker> picker;
  if (arguments.has("--json") || arguments.has("--column")) picker.emplace(index, arguments);
  std::string picked;
  const auto print = [&](std::string_view key, std::optional<std::string_view> found) {
    if (!found && !aligned) return;
    if (found && picker) found = picked = picker->pick(key, *found);
    const std::string_view value = found.value_or(absent);
    if (hex) {
      output.write(formats::to_hex(value));
    } else if (aligned && (value.find('\n') != value.npos || value.find('\r') != value.npos)) {
      ++folded_values;
      output.write(on_one_line(value));
    } else {
      output.write(value);
    }
    output.write("\n");
  };
  const Lookups lookups = look_up_keys(arguments, reader, print);
  index.close();
  if (folded_values > 0) {
    say(fmt::format(
        "note: line breaks in {} are written as \\n and \\r; a single KEY or --hex gives "
        "the exact bytes",
        counted(folded_values, "value")));
  }
  return lookups.report();
}

const Registration get_command({
    .name = "get",
    .topic = Topic::records,
    .summary = "Print the values of keys, one a line",
    .details = "With several keys, line N of the output belongs to key N: an absent key gives an "
               "empty line, and a line break in a value is written as \\n or \\r. The exit status "
               "is 1 if any key is absent.",
    .operands = {index_operand(), {"KEY", "A key to look up", Count::any}},
    .flags =
        join({key_list_flags(),
              {{"--column", "NAME", "Print only that cell of the row that was loaded"},
               {"--json", "",
                "Print the row as a JSON object; among several keys, an absent one is null"}}}),
    .examples =
        {
            {"hashdex get words.hdx Puffer", "Prints one value."},
            {"hashdex get words.hdx --keys list.txt | paste list.txt -",
             "Prints each key of a list beside its value."},
            {"hashdex get ids.hdx --hex 00ff", "Looks up a binary key."},
        },
    .run = run_get,
});

}  // namespace
}  // namespace hashdex::cli
