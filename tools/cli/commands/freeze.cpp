#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/system/progress.hpp"
#include "cli/system/signals.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

ExitStatus run_freeze(const Arguments& arguments) {
  const auto bloom_bits_per_key = arguments.whole<std::uint32_t>("--bloom-bits").value_or(0);
  const auto shards = arguments.whole<std::uint32_t>("--shards", 1, max_shards);
  const bool replace = arguments.has("--replace");
  const bool drop_deadlines = arguments.has("--drop-deadlines");
  const std::optional<bool> compress = options_from(arguments, Access::read_only).compress;
  ProgressMeter meter("freezing");
  Index index = open_for_reading(arguments.operand("INDEX"), meter.callback());
  const std::string& file = arguments.operand("FILE");
  defer_interrupts();
  if (shards) {
    index.freeze_sharded(file, {*shards, bloom_bits_per_key, replace, compress, drop_deadlines});
  } else {
    index.freeze_with(file, {bloom_bits_per_key, replace, compress, drop_deadlines});
  }
  index.close();
  const Stats frozen = open_for_reading(file).stats();
  say(fmt::format("froze {} into {}, which takes {}{}", counted(frozen.keys, "key"), file,
                  byte_size(frozen.file_bytes), shards ? " in " + counted(*shards, "shard") : ""));
  return ExitStatus::done;
}

const Registration freeze_command({
    .name = "freeze",
    .topic = Topic::upkeep,
    .summary = "Write an index as one immutable file with a perfect hash",
    .details =
        "Every reading command takes such a file, or a folder of shards, in place of an index.",
    .operands = {index_operand(),
                 {"FILE",
                  "The new file or folder, which must not exist unless --replace is given"}},
    .flags = {{"--bloom-bits", "N",
               "Bits per key of a Bloom filter before the records (default 0)"},
              {"--shards", "N", "Write a folder of N such files, which share out the keys"},
              {"--replace", "", "Swap a FILE of the same kind for the new one, atomically"},
              {"--compress", "", "Compress each value; the default if INDEX is compressed"},
              {"--no-compress", "", "Store each value as it is"},
              {"--drop-deadlines", "",
               "Make keys that expire permanent in FILE, rather than refuse"}},
    .examples = {{"hashdex freeze words.hdx words.frozen", "Makes a dictionary to hand out."},
                 {"hashdex freeze words.hdx words.shards --shards 64", "Makes a sharded one."}},
    .run = run_freeze,
});

}  // namespace
}  // namespace hashdex::cli
