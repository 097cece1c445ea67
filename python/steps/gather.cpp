#include <cstdlib>

#include "base/stored_columns.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/loading/read_flags.hpp"
#include "cli/loading/stored_columns.hpp"
#include "cli/loading/value_lists.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"
#include "frozen/writer.hpp"
#include "hashdex/builder.hpp"
#include "hashdex/index.hpp"
#include "job.hpp"
#include "sharded/manifest.hpp"
#include "sharded/run.hpp"

namespace hashdex::cli {
namespace {

// The rows of one shard, in the order in which one load of all the inputs would meet them.
class ShardRows {
 public:
  ShardRows(std::vector<ListedFile> runs, std::uint32_t shard)
      : runs_(std::move(runs)), shard_(shard) {}

  /// Calls `visit(row, source)`.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    for (const ListedFile& run : runs_) {
      sharded::read_run(io::File::open(run.path, io::Mode::read), shard_,
                        [&](const sharded::Row& row) { visit(row, run.remark); });
    }
  }

  /// Such as "words.csv: line 7".
  [[nodiscard]] std::string origin_of(std::uint64_t position) const {
    std::string origin;
    std::uint64_t at = 0;
    for_each([&](const sharded::Row& row, const std::string& source) {
      if (at++ == position) origin = fmt::format("{}: line {}", source, row.line);
    });
    return origin;
  }

 private:
  std::vector<ListedFile> runs_;
  std::uint32_t shard_;
};

void add_as_lists(const ShardRows& rows, Builder& builder, const Arguments& arguments) {
  ValueLists lists(read_options_from(arguments).value_format == formats::ValueFormat::json,
                   std::nullopt);
  rows.for_each([&](const sharded::Row& row, const std::string& source) {
    try {
      lists.add(row.key, row.value, row.line);
    } catch (const formats::FormatError& error) {
      throw Failure(source + ": " + error.what());
    }
  });
  lists.finish(builder);
}

// An ordinary load settles the duplicates, in bounded memory however large the shard is.
void load_rows(const ShardRows& rows, const std::string& path, const Arguments& arguments) {
  const bool keeps_all = arguments.text("--on-duplicate") == "all";
  const std::optional<OnDuplicate> rule =
      keeps_all ? std::nullopt
                : arguments.choice<OnDuplicate>("--on-duplicate", duplicate_rule_names);
  Builder builder(path, {}, {.on_duplicate = rule.value_or(OnDuplicate::last)});
  if (keeps_all) {
    add_as_lists(rows, builder, arguments);
  } else {
    rows.for_each([&](const sharded::Row& row, const std::string& /*source*/) {
      builder.add(row.key, row.value);
    });
  }
  try {
    builder.finish();
  } catch (const DuplicateKeyError& error) {
    throw Failure(
        fmt::format("{}: duplicate key {}, which an earlier row has already; --on-duplicate last "
                    "or first chooses a value",
                    rows.origin_of(error.position()), excerpt(error.key())));
  }
}

// As in a load, the columns are kept only if every input has them.
Columns common_columns(const std::vector<ListedFile>& inputs) {
  std::optional<Columns> first;
  for (const ListedFile& input : inputs) {
    const Columns columns =
        decode_columns(formats::from_hex(input.remark).value_or("")).value_or(Columns{});
    if (first && !are_alike(columns, *first)) return {};
    if (!first) first = columns;
  }
  return first.value_or(Columns{});
}

ExitStatus run_gather(const Arguments& arguments) {
  die_with_parent();
  const auto number = arguments.whole<std::uint32_t>("--shard", 0, shard_count_from(arguments) - 1);
  ::setenv("TMPDIR", arguments.operand("SCRATCH").c_str(), 1);  // For what a sort spills.
  const std::string scratch = arguments.operand("SCRATCH") + "/rows.hdx";
  load_rows({read_list(arguments.operand("RUNS")), number.value_or(0)}, scratch, arguments);

  // Index::freeze would give the shard the group of the scratch folder, not that of its own.
  const Index index = Index::open(scratch, {.access = Access::read_only});
  const std::string& path = arguments.operand("SHARD");
  const Columns columns = common_columns(read_list(arguments.operand("COLUMNS")));
  frozen::Writer shard(path, arguments.whole<std::uint32_t>("--bloom-bits").value_or(0),
                       {.compress = arguments.has("--compress"), .columns = columns});
  for (const auto& [key, value] : index) shard.add(key, value);
  shard.finish();

  const sharded::Listing listing = sharded::listing_of(io::File::open(path, io::Mode::read));
  standard_output().write(fmt::format(R"({{"keys":{},"listing":"{} {} {}","has_columns":{}}})",
                                      index.size(), listing.size_bytes, listing.head_checksum,
                                      listing.checksum, !columns.key.empty()));
  return ExitStatus::done;
}

const Registration gather_step({
    .name = "gather",
    .topic = Topic::upkeep,
    .summary = "Write one shard from the runs, and print its count and listing as JSON",
    .operands = {{"SHARD", "The new frozen file"},
                 {"RUNS", "A list of the runs in order, with the names of their inputs"},
                 {"COLUMNS", "A list of inputs, with the stored columns that scatter printed"},
                 {"SCRATCH", "An empty folder on a local disk"}},
    .flags = join({job_flags(), {{"--shard", "NUMBER", "Which shard, from 0"}}}),
    .examples = {},
    .run = run_gather,
});

}  // namespace
}  // namespace hashdex::cli
