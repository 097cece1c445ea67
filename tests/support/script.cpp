#include "support/script.hpp"

#include <algorithm>
#include <array>
#include <csignal>
#include <future>
#include <utility>

#include "hashdex/builder.hpp"
#include "support/child.hpp"

namespace hashdex::test {
namespace {

// The number comes first, since some hash families look at little else.
std::string numbered_key(std::size_t number) { return std::to_string(number) + "-key"; }

std::vector<Write> random_writes(std::mt19937_64& random, std::size_t count, bool with_erases) {
  constexpr std::size_t key_count = 120;
  std::vector<Write> writes(count);
  for (Write& write : writes) {
    write.key = numbered_key(random() % key_count);
    if (with_erases && random() % 4 == 0) continue;
    const std::size_t padding_bytes = random() % (random() % 8 == 0 ? 1500 : 40);
    write.value = std::to_string(random()) + std::string(padding_bytes, '.');
  }
  return writes;
}

Step random_step(std::mt19937_64& random) {
  switch (random() % 48) {
    case 0:
    case 1:
      return {Action::sync};
    case 2:
    case 3:
      return {Action::close};
    case 4:
      return {Action::compact};
    case 5:
      return {Action::rehash};
    case 6:
      return {Action::rehash, {}, {.probe_limit = 1 + random() % 4}};
    case 7:
      return {Action::load, random_writes(random, random() % 2 == 0 ? 2 : 60, false)};
    case 8:
      return {Action::replace, random_writes(random, 60, false)};
    case 9:
      return {Action::repair};
    case 10:
      return {Action::compact, random_writes(random, random() % 2 == 0 ? 1 : 30, true)};
    case 11:
      return {random() % 2 == 0 ? Action::clear : Action::close};
    default:
      return {Action::commit, random_writes(random, random() % 4 == 0 ? 12 : 1, true)};
  }
}

// `target` is an Index, a Batch or a Transaction.
void write_to(auto& target, const Write& write) {
  if (!write.value) {
    target.erase(write.key);
  } else if (write.deadline == never) {
    target.put(write.key, *write.value);
  } else {
    target.put_until(write.key, *write.value, write.deadline);
  }
}

void add_to(std::string& number, std::int64_t amount) {
  number = std::to_string((number.empty() ? 0 : std::stoll(number)) + amount);
}

std::map<std::string, Deadline> deadlines_of(const Index& index, const Model& model) {
  std::map<std::string, Deadline> deadlines;
  for (const auto& [key, value] : model) {
    const Deadline deadline = index.deadline(key).value_or(long_ago);
    if (deadline != never) deadlines[key] = deadline;
  }
  return deadlines;
}

}  // namespace

std::string name_of(Action action) {
  constexpr std::array names = {"open",   "commit", "sync",     "close",    "compact",
                                "rehash", "load",   "replace",  "repair",   "read",
                                "backup", "clear",  "transact", "compress", "stop_compressing"};
  return names.at(static_cast<std::size_t>(action));
}

std::vector<Write> puts_of(std::size_t first, std::size_t count, std::size_t value_bytes) {
  std::vector<Write> writes = erases_of(first, count);
  for (Write& write : writes) write.value = write.key + std::string(value_bytes, '=');
  return writes;
}

std::vector<Write> erases_of(std::size_t first, std::size_t count) {
  std::vector<Write> writes(count);
  for (Write& write : writes) write.key = numbered_key(first++);
  return writes;
}

std::vector<Write> until(Deadline deadline, std::vector<Write> writes) {
  for (Write& write : writes) write.deadline = deadline;
  return writes;
}

std::vector<Write> compressible_puts(std::size_t first, std::size_t count) {
  std::vector<Write> writes = erases_of(first, count);
  std::mt19937_64 random(first);
  for (Write& write : writes) {
    write.value.emplace();
    for (const char* field : {"customer", "street", "city", "country", "product", "price"}) {
      *write.value += std::string(R"({"name":")") + field + R"(","kind":"number","value":)" +
                      std::to_string(random() % 100'000) + "},";
    }
  }
  return writes;
}

Script one_by_one(const std::vector<Write>& writes) {
  Script script;
  for (const Write& write : writes) script.push_back({Action::commit, {write}});
  return script;
}

Script operator+(Script first, const Script& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Script random_script(std::mt19937_64& random, std::size_t step_count) {
  Script script = {random() % 2 == 0 ? Step{Action::open}
                                     : Step{Action::load, random_writes(random, 60, false)}};
  while (script.size() < step_count) script.push_back(random_step(random));
  return script;
}

Script with_deadlines_and_transactions(std::mt19937_64& random, Script script) {
  for (Step& step : script) {
    if (step.action == Action::commit && random() % 4 == 0) step.action = Action::transact;
    for (Write& write : step.writes) {
      if (random() % 4 != 0) continue;
      write.deadline = random() % 2 == 0 ? long_ago : far_off + std::chrono::hours(random() % 99);
    }
  }
  return script;
}

void State::apply(const Step& step) {
  exists = true;
  if (step.action == Action::replace || step.action == Action::clear) {
    model.clear();
    deadlines.clear();
  }
  if (step.action == Action::compress) compresses = true;
  if (step.action == Action::stop_compressing) compresses = false;
  if (const std::optional<Transfer>& transfer = step.transfer) {
    add_to(model[transfer->from], -transfer->amount);
    add_to(model[transfer->to], transfer->amount);
  }
  if (step.changes.probe_limit) probe_limit = step.changes.probe_limit;
  for (const Write& write : step.writes) {
    model.erase(write.key);
    deadlines.erase(write.key);
    if (!write.value) continue;
    if (write.deadline == long_ago) {
      ever_expired.insert(write.key);
      continue;
    }
    model.emplace(write.key, *write.value);
    if (write.deadline != never) deadlines.emplace(write.key, write.deadline);
  }
}

State State::after(const Step& step) const {
  State next = *this;
  next.apply(step);
  return next;
}

Player::Player(std::filesystem::path path, Options options)
    : path_(std::move(path)), options_(std::move(options)) {
  options_.progress = [this](std::uint64_t /*done*/, std::uint64_t /*total*/) {
    commit_beside_compaction();
  };
}

void Player::commit_beside_compaction() {
  if (beside_compaction_.empty()) return;
  const std::vector<Write> writes = std::exchange(beside_compaction_, {});
  std::async(std::launch::async, [&] { commit(writes); }).get();
}

void Player::play(const Step& step) {
  switch (step.action) {
    case Action::open:
      index();
      return;
    case Action::commit:
      return commit(step.writes);
    case Action::sync:
      return index().sync();
    case Action::close:
      index();
      return close();
    case Action::compact:
      beside_compaction_ = step.writes;
      index().compact();
      if (beside_compaction_.empty()) return;
      commit_beside_compaction();  // An empty index has no progress to report.
      return index().sync();
    case Action::clear:
      return index().clear();
    case Action::rehash:
      return index().rehash(step.changes);
    case Action::load:
    case Action::replace:
      return load(step);
    case Action::repair:
      close();
      Index::repair(path_);
      return;
    case Action::read:
      return read();
    case Action::backup:
      return index().backup(path_.string() + ".backup");
    case Action::transact:
      return transact(step);
    case Action::compress:
    case Action::stop_compressing:
      return index().set_compression(step.action == Action::compress);
  }
}

void Player::play(const Script& script) {
  for (const Step& step : script) play(step);
}

Index& Player::index() { return index_ ? *index_ : index_.emplace(Index::open(path_, options_)); }

void Player::close() {
  if (std::optional<Index> closing = std::exchange(index_, std::nullopt)) closing->close();
}

void Player::commit(const std::vector<Write>& writes) {
  if (writes.size() == 1) return write_to(index(), writes.front());
  Batch batch;
  for (const Write& write : writes) write_to(batch, write);
  index().commit(batch);
}

void Player::transact(const Step& step) {
  index().transact([&](Transaction& transaction) {
    if (const std::optional<Transfer>& transfer = step.transfer) {
      transaction.increment(transfer->from, -transfer->amount);
      transaction.increment(transfer->to, transfer->amount);
    }
    for (const Write& write : step.writes) write_to(transaction, write);
  });
}

void Player::load(const Step& step) {
  close();
  const bool exists = std::filesystem::exists(path_ / "records");
  Builder builder(path_, exists ? Options{} : options_,
                  {.replace = step.action == Action::replace});
  for (const Write& write : step.writes)
    builder.add_until(write.key, write.value.value(), write.deadline);
  builder.finish();
}

void Player::read() const {
  const Index index = Index::open(path_, {.access = Access::read_only});
  for (const Item& item : index) EXPECT_EQ(index.get(item.key), item.value);
  EXPECT_TRUE(index.check().problems.empty());
}

void play_and_die(const std::filesystem::path& path, const Options& options, const Script& script) {
  Child child([&] {
    Player player(path, options);
    player.play(script);
    std::raise(SIGKILL);
  });
  EXPECT_EQ(child.wait(), 128 + SIGKILL);
}

testing::AssertionResult is_in_state(const Index& index, const State& state) {
  if (deadlines_of(index, state.model) != state.deadlines)
    return testing::AssertionFailure() << "a key is missing or has the wrong deadline";
  std::size_t expired_count = 0;
  for (const std::string& key : state.ever_expired) {
    if (state.model.contains(key)) continue;
    if (index.get(key)) return testing::AssertionFailure() << key << " has come back";
    ++expired_count;
  }
  const std::uint64_t size = index.size();
  if (size <= state.model.size() || size > state.model.size() + expired_count)
    return holds_exactly(index, state.model);

  // The size counts expired keys, for which `holds_exactly` makes no allowance.
  for (const auto& [key, value] : state.model) {
    if (index.get(key) != value) return testing::AssertionFailure() << "wrong answer for " << key;
  }
  if (contents_of(index) != state.model) return testing::AssertionFailure() << "iteration differs";
  for (const Problem& problem : index.check().problems)
    return testing::AssertionFailure() << problem.file << ": " << problem.description;
  return testing::AssertionSuccess();
}

testing::AssertionResult reads_as_one_of(const std::filesystem::path& path,
                                         const std::vector<State>& states, State& found) try {
  const Index index = Index::open(path, {.access = Access::read_only});
  const Stats stats = index.stats();
  State seen{.exists = true,
             .model = contents_of(index),
             .probe_limit = stats.table.probe_limit,
             .compresses = stats.compressed,
             .ever_expired = states.back().ever_expired};
  seen.deadlines = deadlines_of(index, seen.model);
  if (std::ranges::none_of(states, [&](const State& state) {
        return state.exists && state.model == seen.model && state.deadlines == seen.deadlines;
      })) {
    return testing::AssertionFailure() << "the reader finds " << seen.model.size()
                                       << " keys, in none of " << states.size() << " states";
  }
  // Settings are no commit, so new ones may reach the disk ahead of earlier writes.
  const auto is_allowed = [&](auto setting) {
    return std::ranges::any_of(states, [&](const State& state) {
      return !(state.*setting) || state.*setting == seen.*setting;
    });
  };
  if (!is_allowed(&State::probe_limit) || !is_allowed(&State::compresses))
    return testing::AssertionFailure() << "the reader finds the wrong settings";
  found = std::move(seen);
  return is_in_state(index, found) << " (read-only)";
} catch (const Error& error) {
  found = {};
  if (error.code() == ErrorCode::not_found && !states.front().exists) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "the reader fails: " << error.what();
}

testing::AssertionResult takes_writes(const std::filesystem::path& path, const Options& options,
                                      const State& state) try {
  Index index = Index::open(path, options);
  if (auto held = is_in_state(index, state); !held) return held << " (writer)";
  index.put("new key", "new value");
  if (index.get("new key") != "new value" || !index.erase("new key")) {
    return testing::AssertionFailure() << "a new write is lost";
  }
  index.close();

  index = Index::open(path, {.access = Access::read_only});
  if (index.stats().needs_recovery) return testing::AssertionFailure() << "not clean after close";
  return is_in_state(index, state) << " (after new writes)";
} catch (const Error& error) {
  return testing::AssertionFailure() << "the writer fails: " << error.what();
}

}  // namespace hashdex::test
