#include <charconv>

#include "cli/keys.hpp"
#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

std::int64_t amount_from(const Arguments& arguments) {
  const std::string word = arguments.text("AMOUNT").value_or("1");
  const bool has_plus = word.starts_with('+') && !word.starts_with("+-");
  const char* const end = word.data() + word.size();
  std::int64_t amount = 0;
  const auto [stop, error] = std::from_chars(word.data() + (has_plus ? 1 : 0), end, amount);
  if (error != std::errc() || stop != end) {
    throw Failure("AMOUNT must be a decimal integer of 64 bits, such as 5 or -5, not " +
                  excerpt(word));
  }
  return amount;
}

ExitStatus run_increment(const Arguments& arguments) {
  const std::string key = key_from(arguments);
  const std::int64_t amount = amount_from(arguments);
  Index index =
      Index::open(arguments.operand("INDEX"), shared_options_from(arguments, Access::create));
  const std::int64_t sum = index.increment(key, amount);
  index.close();
  standard_output().write(fmt::format("{}\n", sum));
  return ExitStatus::done;
}

const Registration increment_command({
    .name = "increment",
    .topic = Topic::records,
    .summary = "Add to a key's number atomically, and print the sum",
    .details =
        "The value is a decimal integer of 64 bits. An absent key counts as 0, and a key that "
        "expires keeps its deadline. Any other value, or an overflow, is an error that "
        "changes nothing. It creates the index if need be, and returns once the sum is on disk.",
    .operands = {index_operand(),
                 {"KEY", "The key"},
                 {"AMOUNT", "What to add, which may be negative (default 1)", Count::at_most_one}},
    .flags = {{"--hex", "", "The key is in hexadecimal, for binary data"}, wait_flag()},
    .examples =
        {
            {"hashdex increment hits.hdx /index.html", "Counts one more."},
            {"hashdex increment stock.hdx bolts -20", "Takes twenty away."},
        },
    .run = run_increment,
});

}  // namespace
}  // namespace hashdex::cli
