#include "engine/crash/plots.hpp"

#include "log/header.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {

Script varied_script(std::mt19937_64& random, std::size_t step_count) {
  const Script script = random_script(random, step_count);
  return random() % 2 == 0 ? script : with_deadlines_and_transactions(random, script);
}

Script cleaning_plot() {
  Script script = {{Action::load, puts_of(0, 24, 100)},
                   {Action::commit, erases_of(0, 4)},
                   {Action::transact, until(long_ago, puts_of(4, 4, 50))},
                   {Action::commit, until(far_off, puts_of(8, 4, 50))}};
  // Values as long as these give their segments key lists.
  for (std::size_t turn = 0; turn < 10; ++turn)
    script.push_back({Action::commit, puts_of(30 + turn % 2, 1, 1300 + turn)});
  return script + Script{{Action::commit, until(long_ago, puts_of(12, 4))},
                         {Action::compact, puts_of(16, 2, 7)}};
}

Script compression_plot() {
  return {{Action::load, compressible_puts(0, 100)},
          {Action::compress},
          {Action::commit, compressible_puts(100, 30)},
          {Action::commit, compressible_puts(95, 10)},
          {Action::compact},
          {Action::stop_compressing},
          {Action::compact}};
}

Script transfers(std::mt19937_64& random, std::size_t step_count) {
  const auto account = [&] { return "account " + std::to_string(random() % 8); };
  Script script = {{Action::open}};
  while (script.size() < step_count) {
    constexpr std::array others = {Action::sync, Action::close, Action::compact, Action::rehash};
    if (const std::size_t choice = random() % 32; choice < others.size()) {
      script.push_back({others.at(choice)});
      continue;
    }
    Step step{.action = Action::transact,
              .writes = puts_of(script.size(), 1),
              .transfer = Transfer{account(), account(), static_cast<std::int64_t>(random() % 99)}};
    step.writes.push_back({"last receipt", std::string(random() % 1000, 'r')});
    script.push_back(std::move(step));
  }
  return script;
}

std::vector<Migration> migrations() {
  const Step put{Action::commit, puts_of(0, 2)};
  Step erase_most{Action::commit};
  for (int number = 0; number < 90; ++number)
    erase_most.writes.push_back({"key" + std::to_string(number), std::nullopt});
  const Step erase{Action::commit, {{"key1", std::nullopt}}};
  return {{"v1/default.hdx", {put, erase_most, {Action::compact}}},
          {"v1/chained.hdx", {{Action::load, puts_of(0, 2)}}},
          {"v1-killed/in_a_batch_with_chains.hdx", {{Action::open}, erase}},
          {"v1-killed/in_a_rehash.hdx", {{Action::repair}}}};
}

// The golden tests show that a reader finds in it what was stored.
State copy_golden(const std::string& golden, const std::filesystem::path& path) {
  std::filesystem::copy(std::filesystem::path(GOLDEN_DIRECTORY) / golden, path);
  State state{true, contents_of(Index::open(path, {.access = Access::read_only}))};
  EXPECT_TRUE(is_of_format_1(path) && state.model.contains("key1"));
  return state;
}

bool is_of_format_1(const std::filesystem::path& path) {
  return load<log::Header>(read_file(path / "records").data()).version == 1;
}

}  // namespace hashdex::test
