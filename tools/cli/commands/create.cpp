#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

ExitStatus run_create(const Arguments& arguments) {
  const std::string& path = arguments.operand("INDEX");
  Index index = Index::open(path, options_from(arguments, Access::create_new));
  const Stats stats = index.stats();
  index.close();
  say(fmt::format("created {} with {} in {}", path, counted(stats.slots, "slot"),
                  counted(stats.groups, "group")));
  return ExitStatus::done;
}

const Registration create_command({
    .name = "create",
    .topic = Topic::upkeep,
    .summary = "Create an empty index",
    .details = "Only needed to choose its settings: load, put and increment create an index too.",
    .operands = {index_operand()},
    .flags = join({table_flags(), {compress_flag(), wait_flag()}}),
    .examples =
        {
            {"hashdex create ids.hdx --capacity 1000000", "Takes a million keys without a rehash."},
            {"hashdex create pages.hdx --compress",
             "Compresses once it has enough values to learn from."},
            {"hashdex create tiny.hdx --groups 7 --group-size 1 --fixed --hash division",
             "Makes a textbook table of seven slots."},
        },
    .run = run_create,
});

}  // namespace
}  // namespace hashdex::cli
