// Invariants 1, 2 and 8 among shared writers, where a living one takes over from one that dies.

#include <gtest/gtest.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <thread>

#include "base/shared_word.hpp"
#include "engine/crash/plots.hpp"
#include "engine/crash/scale.hpp"
#include "engine/crash/victim.hpp"
#include "io/mapped_file.hpp"
#include "support/as_if_large.hpp"
#include "support/child.hpp"
#include "support/scratch.hpp"
#include "table/header.hpp"

namespace hashdex::test {
namespace {

using namespace std::chrono_literals;

class Takeover : public testing::Test {
 protected:
  void TearDown() override { std::printf("%lu kills beside a living writer\n", kills_); }

  /// Returns whether the victim got to the end of the script.
  bool kill_and_take_over(const Script& script, const Aim& aim) {
    const Scratch scratch(fast_directory());
    const std::filesystem::path path = scratch / "index";
    Index survivor = Index::open(path, options_);
    survivor.put("survivor", "before");
    const Index reader = Index::open(path, {.access = Access::read_only});

    const std::size_t returned = play_until_killed(path, options_, script, aim);
    ++kills_;
    State state{true, {{"survivor", "before"}}};
    for (const Step& step : std::span(script).first(returned)) state.apply(step);
    std::vector<State> allowed = {state};
    if (returned < script.size()) allowed.push_back(state.after(script[returned]));
    EXPECT_TRUE(reads_as_one_of(path, allowed, state)) << "before the takeover";

    // The survivor may complete a commit that readers did not see, but not undo one that they did.
    allowed.front() = state;
    const io::File table = io::File::open(path / "table", io::Mode::read);
    const auto header = load<table::Header>(read_file(path / "table").data());
    // A table that was just built is not known to be in this page cache until its first write has
    // synced the dirty mark.
    const bool is_undoable =
        returned < script.size() && script[returned].action == Action::transact &&
        (header.journal_state.load() & table::JournalState::incomplete) == 0 &&
        (header.machine.load() != 0 || header.state.load() == table::clean_state);
    survivor.put("survivor", "after");
    EXPECT_TRUE(table.is_at_its_path() || !is_undoable) << "the takeover has rebuilt the table";
    for (State& each : allowed) each.model["survivor"] = "after";
    EXPECT_TRUE(reads_as_one_of(path, allowed, state)) << "killed in step " << returned;
    EXPECT_TRUE(is_in_state(survivor, state));
    EXPECT_TRUE(is_in_state(reader, state));
    survivor.close();
    EXPECT_FALSE(Index::open(path, {.access = Access::read_only}).stats().needs_recovery);
    return returned == script.size();
  }

  AsIfLarge large_{AsIfLarge::Threads::none};
  Options options_{.shared = true};
  std::uint64_t kills_ = 0;
};

TEST_F(Takeover, FromAWriterKilledBeforeEachCallLosesNothing) {
  Script script = cleaning_plot() + Script{{Action::rehash, {}, {.probe_limit = 1}},
                                           {Action::commit, puts_of(40, 40)},
                                           {Action::clear},
                                           {Action::close}};
  script.front().action = Action::commit;
  for (std::size_t calls = 0; !HasFailure(); calls += call_stride(5)) {
    SCOPED_TRACE("after " + std::to_string(calls) + " calls");
    if (kill_and_take_over(script, {.calls = calls})) break;
  }
}

TEST_F(Takeover, FromAWriterKilledAtAnyInstantLosesNothingInEveryVariant) {
  const std::vector<Variant> variants = table_variants();
  for (std::uint64_t seed = 0; seed < 2 * variants.size() * crash_scale() && !HasFailure();
       ++seed) {
    const Variant& variant = variants[seed % variants.size()];
    SCOPED_TRACE(variant.name + ", seed " + std::to_string(seed));
    std::mt19937_64 random(crash_seed() + seed);
    options_.table = variant.table;
    const Script script = transfers(random, 100);
    kill_and_take_over(script, {1 + random() % 60, std::chrono::nanoseconds(random() % 300'000)});
  }
}

/// Writers move amounts between accounts, while auditors add the accounts up. Each is a process.
class Bank : public testing::Test {
 protected:
  static constexpr std::size_t writer_count = 3;

  /// What a process tells the test.
  struct Desk {
    SharedWord process_id;
    SharedWord done;  ///< Transfers that have returned, or audits.
  };
  struct Board {
    std::array<Desk, writer_count> writers;
    std::array<Desk, 2> auditors;
    SharedWord is_closing;
  };

  Bank() {
    shared_.grow(sizeof(Board));
    for (int number = 0; number < 16; ++number)
      accounts_.push_back("account " + std::to_string(number));
    Index index = Index::open(path_);
    for (const std::string& account : accounts_) index.put(account, "0");
  }

  Board& board() { return *reinterpret_cast<Board*>(shared_.writable().data()); }

  void start_writer(std::size_t number) {
    Desk& desk = board().writers.at(number);
    desk.process_id.store(0);
    writers_.at(number).emplace([&, seed = random_()] { transfer_until_closing(number, seed); });
    await([&] { return desk.process_id.load() != 0; });
  }

  void transfer_until_closing(std::size_t number, std::uint64_t seed) {
    Desk& desk = board().writers.at(number);
    desk.process_id.store(static_cast<std::uint64_t>(::getpid()));
    std::mt19937_64 random(seed);
    const std::string name = "writer " + std::to_string(number);
    Index index = Index::open(path_, {.wait = 60s, .shared = true});
    while (board().is_closing.load() == 0) {
      desk.done.store(index.transact([&](Transaction& transaction) {
        // Its predecessor may have died between a commit and telling of it.
        const auto count = static_cast<std::uint64_t>(transaction.increment(name));
        if (count - 1 - desk.done.load() > 1) throw std::logic_error("a transfer is lost");
        desk.done.store(count - 1);
        const auto amount = static_cast<std::int64_t>(random() % 1000);
        transaction.increment(accounts_[random() % accounts_.size()], -amount);
        transaction.put(name + " receipt " + std::to_string(random() % (1 + count / 16) % 2000),
                        std::string(random() % 200, 'r'));
        transaction.increment(accounts_[random() % accounts_.size()], amount);
        return count;
      }));
      if (random() % 2000 == 0) index.compact();
      if (random() % 16 == 0) std::this_thread::sleep_for(50us);
    }
  }

  std::int64_t total_by_lookups(const Index& index) const {
    const std::vector<std::string_view> keys(accounts_.begin(), accounts_.end());
    std::int64_t total = 0;
    for (const auto& balance : index.get_together(keys)) total += std::stoll(balance.value());
    return total;
  }

  std::int64_t total_by_iteration(const Index& index) const {
    std::int64_t total = 0;
    std::size_t count = 0;
    for (const auto& [key, value] : index) {
      if (!key.starts_with("account")) continue;
      total += std::stoll(std::string(value));
      ++count;
    }
    EXPECT_EQ(count, accounts_.size());
    return total;
  }

  void audit_until_closing(std::size_t number) {
    const Index index = Index::open(path_, {.access = Access::read_only});
    while (board().is_closing.load() == 0 && !HasFailure()) {
      ASSERT_EQ(number == 0 ? total_by_lookups(index) : total_by_iteration(index), 0);
      board().auditors.at(number).done.add(1);
      std::this_thread::sleep_for(100us);
    }
  }

  static void await(const std::function<bool()>& condition) {
    const auto limit = std::chrono::steady_clock::now() + 20s;
    for (; !condition(); std::this_thread::sleep_for(100us)) {
      if (std::chrono::steady_clock::now() > limit) throw std::runtime_error("the bank is stuck");
    }
  }

  static void await_progress(const Desk& desk) {
    await([&, before = desk.done.load()] { return desk.done.load() > before + 1; });
  }

  /// Stops a writer for a moment, or kills it, or both. Returns whether it was killed.
  bool harass(std::size_t number) {
    const auto id = static_cast<pid_t>(board().writers.at(number).process_id.load());
    const std::uint64_t choice = random_() % 4;
    if (choice < 2) ::kill(id, SIGSTOP);
    std::this_thread::sleep_for(std::chrono::microseconds(random_() % 3000));
    if (choice == 0) {
      ::kill(id, SIGCONT);
      return false;
    }
    EXPECT_EQ(writers_.at(number)->kill(), 128 + SIGKILL);
    start_writer(number);
    return true;
  }

  AsIfLarge large_{AsIfLarge::Threads::as_usual};
  Scratch scratch_{fast_directory()};
  std::filesystem::path path_ = scratch_ / "index";
  io::MappedFile shared_{io::File::in_memory("board"), io::MappedFile::Access::write};
  std::vector<std::string> accounts_;
  std::mt19937_64 random_{crash_seed()};
  std::array<std::optional<Child>, writer_count> writers_;
};

TEST_F(Bank, KeepsItsTotalWhileWritersAreKilledAndStopped) {
  const auto stats = [&] { return Index::open(path_, {.access = Access::read_only}).stats(); };
  const Stats before = stats();
  std::array auditors = {Child([&] { audit_until_closing(0); }),
                         Child([&] { audit_until_closing(1); })};
  for (std::size_t number = 0; number < writer_count; ++number) start_writer(number);

  std::uint64_t kills = 0;
  for (std::uint64_t round = 0; round < 60 * crash_scale() && !HasFailure(); ++round) {
    if (harass(random_() % writer_count)) ++kills;
    if (round % 4 != 0) continue;
    await_progress(board().writers.at(random_() % writer_count));
    await_progress(board().auditors.at(round / 4 % 2));
  }
  await([&] {
    const Stats now = stats();
    return now.groups > before.groups && now.segments.front().file != before.segments.front().file;
  });
  board().is_closing.store(1);
  for (std::optional<Child>& writer : writers_) EXPECT_EQ(writer->wait(), 0);
  for (Child& auditor : auditors) EXPECT_EQ(auditor.wait(), 0);

  const Index index = Index::open(path_);
  EXPECT_EQ(total_by_iteration(index), 0);
  EXPECT_TRUE(index.check().problems.empty());
  std::uint64_t transfer_count = 0;
  for (std::size_t number = 0; number < writer_count; ++number) {
    const std::uint64_t done = board().writers.at(number).done.load();
    EXPECT_LE(std::stoull(index.get("writer " + std::to_string(number)).value_or("0")) - done, 1);
    transfer_count += done;
  }
  std::printf("%lu kills amid %lu transfers and %lu audits\n", kills, transfer_count,
              board().auditors[0].done.load() + board().auditors[1].done.load());
}

}  // namespace
}  // namespace hashdex::test
