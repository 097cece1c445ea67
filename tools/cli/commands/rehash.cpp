#include <utility>

#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

std::string describe_table(const Stats& stats) {
  return fmt::format("{}, {} and {} in overflow", counted(stats.groups, "group"),
                     counted(stats.tombstones, "tombstone"), counted(stats.overflow_keys, "key"));
}

ExitStatus run_rehash(const Arguments& arguments) {
  Options options = shared_options_from(arguments, Access::read_write);
  const TableOptions changes = std::exchange(options.table, {});
  Index index = Index::open(arguments.operand("INDEX"), options);
  const Stats before = index.stats();
  index.rehash(changes);
  const Stats after = index.stats();
  index.close();
  say(fmt::format("rehashed {}: from {} to {}", counted(after.keys, "key"), describe_table(before),
                  describe_table(after)));
  return ExitStatus::done;
}

const Registration rehash_command({
    .name = "rehash",
    .topic = Topic::upkeep,
    .summary = "Rehash the table in place, to purge tombstones or change its settings",
    .details = "A setting that is not given keeps its value. Readers and shared writers carry on "
               "meanwhile.",
    .operands = {index_operand()},
    .flags = join({table_flags(), {wait_flag()}}),
    .examples =
        {
            {"hashdex rehash words.hdx", "Purges tombstones and moves chained keys back."},
            {"hashdex rehash words.hdx --probing double --max-load 0.9", "Changes two settings."},
        },
    .run = run_rehash,
});

}  // namespace
}  // namespace hashdex::cli
