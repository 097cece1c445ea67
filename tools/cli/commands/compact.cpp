#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/system/progress.hpp"
#include "cli/system/signals.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

ExitStatus run_compact(const Arguments& arguments) {
  ProgressMeter meter("compacting");
  Options options = shared_options_from(arguments, Access::read_write);
  options.progress = meter.callback();
  Index index = Index::open(arguments.operand("INDEX"), options);
  defer_interrupts();
  const std::uint64_t bytes_before = index.stats().file_bytes;
  if (options.compress) index.set_compression(*options.compress);
  index.compact();
  const Stats after = index.stats();
  index.close();
  say(fmt::format("compacted {} from {} to {}", counted(after.keys, "key"), byte_size(bytes_before),
                  byte_size(after.file_bytes)));
  return ExitStatus::done;
}

const Registration compact_command({
    .name = "compact",
    .topic = Topic::upkeep,
    .summary = "Free the space of deleted, overwritten and expired records",
    .details =
        "It goes through the records a segment at a time, so it works on a full disk, and if it "
        "is interrupted it keeps what it has gained. Then it fits the table to the keys. "
        "Readers and shared writers carry on meanwhile.",
    .operands = {index_operand()},
    .flags = {compress_flag(),
              {"--no-compress", "",
               "Store the values as they are again, which needs room for them"},
              wait_flag()},
    .examples =
        {
            {"hashdex compact words.hdx", "Shrinks the index to what it holds."},
            {"hashdex compact words.hdx --compress",
             "Compresses the present values and later ones."},
        },
    .run = run_compact,
});

}  // namespace
}  // namespace hashdex::cli
