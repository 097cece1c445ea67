#include "cli/deletions.hpp"
#include "cli/keys.hpp"
#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/system/signals.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

ExitStatus run_delete(const Arguments& arguments) {
  require_keys(arguments);
  Index index =
      Index::open(arguments.operand("INDEX"), shared_options_from(arguments, Access::read_write));
  defer_interrupts();

  Deletions deletions;
  Lookups lookups;
  {
    Reader reader = index.reader();
    lookups = look_up_keys(arguments, reader, [&deletions](std::string_view key, auto value) {
      if (value) deletions.add(key);
    });
  }
  throw_if_interrupted();
  const std::uint64_t deleted = deletions.apply(index);
  const std::uint64_t keys_after = index.size();
  index.close();

  if (arguments.has("--keys")) {
    say(fmt::format("deleted {}, leaving {}", counted(deleted, "key"), with_commas(keys_after)));
  }
  return lookups.report();
}

const Registration delete_command({
    .name = "delete",
    .topic = Topic::records,
    .summary = "Delete keys",
    .details = "Nothing is deleted until the whole list has been read. The exit status is 1 if any "
               "key was absent.",
    .operands = {index_operand(), {"KEY", "A key to delete", Count::any}},
    .flags = join({key_list_flags(), {wait_flag()}}),
    .examples =
        {
            {"hashdex delete words.hdx Puffer", "Deletes one key."},
            {"hashdex delete words.hdx --keys obsolete.txt", "Deletes the keys of a list."},
        },
    .run = run_delete,
});

}  // namespace
}  // namespace hashdex::cli
