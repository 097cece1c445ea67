#include <array>
#include <limits>

#include "cli/loading/joiner.hpp"
#include "cli/loading/read_flags.hpp"
#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

/// In the order of Kept.
constexpr std::array<std::string_view, 2> kept_rows_names = {"matched", "unmatched"};

formats::ReadOptions join_options_from(const Arguments& arguments) {
  formats::ReadOptions options = read_options_from(arguments);
  options.value_format = formats::ValueFormat::row;
  // Nothing is stored, and a key past the limit is merely absent.
  options.max_key_bytes = options.max_value_bytes = std::numeric_limits<std::size_t>::max();
  return options;
}

Additions additions_from(const Index& index, const Arguments& arguments) {
  arguments.forbid_both("--columns", "--column");
  if (!arguments.has("--columns") && !arguments.has("--column"))
    return {{arguments.text("--as").value_or("value")}};
  const RowSplitter splitter(index, arguments.operand("INDEX"));
  Additions additions{.splitter = splitter};
  for (const std::string& name : arguments.all("--column"))
    additions.columns.push_back(splitter.find(name));
  for (std::size_t column = splitter.columns().key.size();
       arguments.has("--columns") && column < splitter.names().size(); ++column) {
    additions.columns.push_back(column);
  }
  for (const std::size_t column : additions.columns)
    additions.names.push_back(arguments.text("--as").value_or("") + splitter.names()[column]);
  return additions;
}

ExitStatus run_join(const Arguments& arguments) {
  check_operand_order(arguments, "join");
  Index index = open_for_reading(arguments.operand("INDEX"));
  Joiner joiner(index.reader(), additions_from(index, arguments),
                arguments.choice<Kept>("--only", kept_rows_names).value_or(Kept::all),
                standard_output());
  try {
    joiner.read_files(arguments, join_options_from);
  } catch (const Failure&) {
    // The output then ends with the last sound row, wherever the buffers stood.
    joiner.flush();
    standard_output().flush();
    throw;
  }
  joiner.flush();
  standard_output().flush();
  index.close();
  say(fmt::format("{} read = {} matched + {} unmatched + {} rejected",
                  counted(joiner.accepted_rows() + joiner.rejected_rows(), "row"),
                  with_commas(joiner.matched_rows()),
                  with_commas(joiner.accepted_rows() - joiner.matched_rows()),
                  with_commas(joiner.rejected_rows())));
  return ExitStatus::done;
}

const Registration join_command({
    .name = "join",
    .topic = Topic::records,
    .summary = "Add to each row of a table the value of its key",
    .details = "It reads the table as load does, and writes it to standard output with one more "
               "column, which is empty where the key is absent.",
    .operands = {index_operand(), {"FILE", "The table; - is standard input"}},
    .flags = join({
        {
            {"--as", "NAME",
             "The name of the new column (default value), or a prefix for those of --columns and "
             "--column"},
            {"--columns", "", "Add the columns that were loaded into the index, rather than one"},
            {.name = "--column",
             .value = "NAME",
             .help = "Add only that one of them; repeat it for several",
             .repeatable = true},
            {"--only",
             "ROWS",
             "Write only the rows whose key is present, or absent",
             {kept_rows_names.begin(), kept_rows_names.end()}},
        },
        row_flags(),
        {rejects_flag()},
    }),
    .examples =
        {
            {"hashdex join oui.hdx devices.csv --key prefix --as vendor > named.csv",
             "Adds the column vendor."},
            {"hashdex join words.hdx list.txt --only unmatched", "Finds the words that are new."},
        },
    .run = run_join,
});

}  // namespace
}  // namespace hashdex::cli
