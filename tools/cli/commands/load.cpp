#include <unistd.h>

#include <algorithm>
#include <array>

#include "cli/loading/loader.hpp"
#include "cli/loading/preview.hpp"
#include "cli/loading/read_flags.hpp"
#include "cli/loading/stored_columns.hpp"
#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/system/progress.hpp"
#include "cli/system/signals.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

/// In the order of OnDuplicate, and then the rule that the tool adds.
constexpr std::array<std::string_view, 4> duplicate_rules = {"last", "first", "error", "all"};

/// The index as it is before the load, unless it is new or about to be replaced.
std::optional<Index> earlier_contents(const Arguments& arguments) {
  if (arguments.has("--replace")) return std::nullopt;
  try {
    return Index::open(arguments.operand("INDEX"), {.access = Access::read_only});
  } catch (const Error& error) {
    if (error.code() != ErrorCode::not_found && error.code() != ErrorCode::not_an_index) throw;
    return std::nullopt;
  }
}

/// What the records of an index are like.
struct EarlierRecords {
  bool has_keys = false;
  Columns columns{};  ///< With no key if they are unknown.
};

EarlierRecords earlier_records_of(const std::optional<Index>& index) {
  return index ? EarlierRecords{index->size() > 0, index->columns().value_or(Columns{})}
               : EarlierRecords{};
}

/// Stores the columns if all the records have them, since they would misname any others. Returns a
/// warning if some are dropped for that reason.
std::string keep_columns(Builder& builder, const EarlierRecords& earlier, const Loader& loader,
                         const Arguments& arguments) {
  std::vector<Columns> all;
  if (earlier.has_keys) all.push_back(earlier.columns);
  for (const auto& names : loader.names())
    all.push_back(names.empty() ? Columns{} : columns_from(names, arguments));
  const bool agree =
      std::ranges::all_of(all, [&](const Columns& columns) { return are_alike(columns, all[0]); });
  builder.set_columns(agree ? all[0] : Columns{});
  if (agree || all[0].key.empty()) return {};
  return "warning: not all records have the same columns, so the index keeps none, and --columns "
         "and --column will not work on it; a load with --replace starts anew";
}

void summarize(const Arguments& arguments, const BuildReport& report, const Loader& loader) {
  const std::uint64_t rejected = loader.rejected_rows();
  const std::uint64_t rows = report.stored + report.duplicates + rejected;
  if (arguments.has("--json")) {
    standard_output().write(
        fmt::format(R"({{"rows":{},"stored":{},"duplicates":{},"rejected":{},"keys":{}}})", rows,
                    report.stored, report.duplicates, rejected, report.keys) +
        '\n');
  }
  say(fmt::format("{} read = {} stored + {} + {} rejected", counted(rows, "row"),
                  with_commas(report.stored), counted(report.duplicates, "duplicate"),
                  with_commas(rejected)));
  if (report.duplicates > 0 && !arguments.has("--on-duplicate")) {
    say("a key that came again, or was in the index, has its last value (see --on-duplicate)");
  }
  if (const std::string notice = loader.collapse_notice(report); !notice.empty()) say(notice);
  if (rejected > 0) say("the rejected rows are in " + arguments.operand("--rejects"));
  say(fmt::format("{} holds {}", arguments.operand("INDEX"), counted(report.keys, "key")));
}

ExitStatus run_preview(Arguments arguments) {
  // A preview has no use for the index, so a single operand is the file.
  if (!arguments.has("FILE")) arguments.add("FILE", arguments.operand("INDEX"));
  preview_load(arguments);
  return ExitStatus::done;
}

ExitStatus run_load(const Arguments& arguments) {
  if (arguments.has("--preview")) return run_preview(arguments);
  if (!arguments.has("FILE"))
    throw Failure("FILE is missing. Usage: hashdex load INDEX FILE...; see `hashdex load --help`");
  const formats::ReadOptions reading = read_options_from(arguments);
  check_operand_order(arguments, "load");
  const bool keeps_all = arguments.text("--on-duplicate") == "all";
  const BuildOptions build{
      .on_duplicate = keeps_all ? OnDuplicate::last
                                : arguments.choice<OnDuplicate>("--on-duplicate", duplicate_rules)
                                      .value_or(OnDuplicate::last),
      .replace = arguments.has("--replace"),
  };
  ProgressMeter meter("indexing");
  const Deadline deadline = deadline_from(arguments);
  Options options = shared_options_from(arguments, Access::create);
  options.progress = meter.callback();
  Builder builder(arguments.operand("INDEX"), options, build);

  // Only now, with the builder as its one writer, can the index no longer change.
  std::optional<Index> index = earlier_contents(arguments);
  const EarlierRecords earlier = earlier_records_of(index);
  std::optional<ValueLists> lists;
  if (keeps_all)
    lists.emplace(reading.value_format == formats::ValueFormat::json, std::move(index));
  index = std::nullopt;
  defer_interrupts();
  // Values may be secret, so they are shown to a person but never put into a log.
  constexpr std::size_t shown_bytes = 256;  // More than an excerpt takes.
  Glimpse glimpse(2, shown_bytes);
  Loader loader(builder, lists ? &*lists : nullptr,
                ::isatty(STDERR_FILENO) != 0 ? &glimpse : nullptr, deadline);
  loader.read_files(arguments, read_options_from);
  if (build.replace && loader.accepted_rows() == 0 && loader.rejected_rows() > 0) {
    throw Failure("every row was rejected, so the index was not replaced; check the flags");
  }
  throw_if_interrupted();
  const std::string warning = keep_columns(builder, earlier, loader, arguments);
  const BuildReport report = loader.finish();
  if (!warning.empty()) say(warning);
  for (const std::string& line : glimpse.lines()) say(line);
  summarize(arguments, report, loader);
  return ExitStatus::done;
}

const Registration load_command({
    .name = "load",
    .topic = Topic::records,
    .summary = "Load CSV or another format into a new or an existing index",
    .details =
        "The separator, the header, comments, the encoding and any packing are found out and "
        "reported. A load that fails or is interrupted leaves the index as it was.",
    .operands =
        {index_operand(),
         {"FILE",
          "A file to load; - is standard input. With --preview, a single file needs no INDEX",
          Count::any}},
    .flags = join({
        read_flags(),
        {
            {"--on-duplicate",
             "RULE",
             "For a key that comes again or is in the index (default last); all keeps every value "
             "in a JSON array",
             {duplicate_rules.begin(), duplicate_rules.end()}},
            rejects_flag(),
            {"--replace", "",
             "Drop what the index holds; readers move to the new contents at once"},
            {"--preview", "", "Print how each file is read and some of its records; write nothing"},
            {"--json", "",
             "Print the summary to standard output as well, as a JSON object; or the preview, an "
             "object a file"},
            ttl_flag(),
            compress_flag(),
            wait_flag(),
        },
        table_flags(),
    }),
    .examples =
        {
            {"hashdex load words.hdx words.csv", "The key is column 1, and the value is the rest."},
            {R"(hashdex load oui.hdx oui.csv --key Assignment --value "Organization Name")",
             "Chooses the columns by name."},
            {"hashdex load --preview words.csv", "Shows what a load would store."},
            {"hashdex load words.hdx /usr/share/dict/words", "Loads a word list."},
            {"hashdex load de-en.hdx de-en.txt.xz --on-duplicate all", "Keeps every translation."},
            {"cdb -d old.cdb | hashdex load new.hdx -", "Takes over a cdb file."},
        },
    .run = run_load,
});

}  // namespace
}  // namespace hashdex::cli
