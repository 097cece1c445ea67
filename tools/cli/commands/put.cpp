#include <tuple>

#include "cli/keys.hpp"
#include "cli/opening.hpp"
#include "cli/system/input_file.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

std::string read_value_file(const std::string& path) {
  InputFile file(path);
  std::string value;
  std::string piece(std::size_t{64} * 1024, '\0');
  while (const std::size_t count = file.read(piece)) {
    if (value.size() + count > max_value_bytes) {
      throw Failure(fmt::format("{}: a value may have at most {} bytes", file.name(),
                                with_commas(max_value_bytes)));
    }
    value.append(piece, 0, count);
  }
  return value;
}

std::string value_from(const Arguments& arguments) {
  arguments.forbid_both("VALUE", "--value-file");
  if (const auto path = arguments.text("--value-file")) return read_value_file(*path);
  if (const auto word = arguments.text("VALUE")) return bytes_from(arguments, *word);
  throw Failure("VALUE is missing; give it after the key, or pass --value-file FILE");
}

ExitStatus run_put(const Arguments& arguments) {
  const std::string key = key_from(arguments);
  const std::string value = value_from(arguments);
  // Checked first, so that a refused put creates no index.
  std::ignore = deadline_from(arguments);
  Index index =
      Index::open(arguments.operand("INDEX"), shared_options_from(arguments, Access::create));
  index.put_until(key, value, deadline_from(arguments));
  index.close();
  return ExitStatus::done;
}

const Registration put_command({
    .name = "put",
    .topic = Topic::records,
    .summary = "Store a value under a key",
    .details = "It creates the index if need be, and returns once the value is on disk. "
               "Without --ttl, the key no longer expires.",
    .operands = {index_operand(),
                 {"KEY", "The key"},
                 {"VALUE", "Its new value", Count::at_most_one}},
    .flags = {{"--value-file", "FILE",
               "Take the value from FILE, byte for byte; - is standard input"},
              ttl_flag(),
              hex_flag(),
              wait_flag()},
    .examples =
        {
            {"hashdex put words.hdx Puffer buffer", "Adds the key, or replaces its value."},
            {"hashdex put words.hdx -- -ung -ing", "After --, a word may start with a hyphen."},
            {"hashdex put icons.hdx logo --value-file logo.png", "Stores the bytes of a file."},
            {"hashdex put logins.hdx 7f3a ada --ttl 3600", "The key is absent after an hour."},
        },
    .run = run_put,
});

}  // namespace
}  // namespace hashdex::cli
