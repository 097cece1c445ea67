#include "hashdex/sets.hpp"

#include <array>
#include <functional>

#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/system/progress.hpp"
#include "cli/system/signals.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

/// In the order of OnDuplicate.
constexpr std::array<std::string_view, 3> union_rules = {"last", "first", "error"};

using SetOperation = std::function<std::uint64_t(const Index&, const Index&,
                                                 const std::filesystem::path&, const Options&)>;

ExitStatus combine(const Arguments& arguments, const SetOperation& operation) {
  ProgressMeter meter("combining");
  Options options = options_from(arguments, Access::create_new);
  options.progress = meter.callback();
  const Index first = open_for_reading(arguments.operand("A"));
  const Index second = open_for_reading(arguments.operand("B"));
  const std::string& destination = arguments.operand("OUT");
  defer_interrupts();
  const std::uint64_t keys = operation(first, second, destination, options);
  say(fmt::format("{} holds {}", destination, counted(keys, "key")));
  return ExitStatus::done;
}

ExitStatus run_union(const Arguments& arguments) {
  const OnDuplicate rule =
      arguments.choice<OnDuplicate>("--on-duplicate", union_rules).value_or(OnDuplicate::last);
  try {
    return combine(arguments, [rule](auto& first, auto& second, auto& destination, auto& options) {
      return unite(first, second, destination, rule, options);
    });
  } catch (const DuplicateKeyError& error) {
    throw Failure(fmt::format(
        "{} and {} both have the key {}; --on-duplicate first or last chooses whose value wins",
        arguments.operand("A"), arguments.operand("B"), excerpt(error.key())));
  }
}

std::vector<Operand> combining_operands() {
  return {{"A", "An index or a frozen file"},
          {"B", "Another"},
          {"OUT", "The new index, which must not exist"}};
}

Flags combining_flags() { return join({{compress_flag()}, table_flags()}); }

const Registration union_command({
    .name = "union",
    .topic = Topic::sets,
    .summary = "Make an index of the keys that are in A or in B",
    .operands = combining_operands(),
    .flags = join({{{"--on-duplicate",
                     "RULE",
                     "For a key in both, take B's value (the default), take A's, or stop",
                     {union_rules.begin(), union_rules.end()}}},
                   combining_flags()}),
    .examples = {{"hashdex union base.hdx updates.hdx all.hdx", "The updates win."}},
    .run = run_union,
});

const Registration intersect_command({
    .name = "intersect",
    .topic = Topic::sets,
    .summary = "Make an index of the keys that are in both A and B",
    .details = "The values are A's.",
    .operands = combining_operands(),
    .flags = combining_flags(),
    .examples = {{"hashdex intersect words.hdx common.hdx short.hdx", "Keeps the common words."}},
    .run = [](const Arguments& arguments) { return combine(arguments, intersect); },
});

const Registration subtract_command({
    .name = "subtract",
    .topic = Topic::sets,
    .summary = "Make an index of the keys that are in A but not in B",
    .operands = combining_operands(),
    .flags = combining_flags(),
    .examples = {{"hashdex subtract today.hdx monday.hdx new.hdx", "Keeps the keys added since."}},
    .run = [](const Arguments& arguments) { return combine(arguments, subtract); },
});

}  // namespace
}  // namespace hashdex::cli
