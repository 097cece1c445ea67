// Invariants 1 and 2 when a process dies and the page cache lives on.

#include <gtest/gtest.h>

#include <cmath>
#include <cstdio>
#include <map>
#include <set>

#include "engine/crash/plots.hpp"
#include "engine/crash/scale.hpp"
#include "engine/crash/victim.hpp"
#include "support/as_if_large.hpp"
#include "support/scratch.hpp"
#include "table/header.hpp"
#include "table/settings.hpp"

namespace hashdex::test {
namespace {

/// What a kill has left, and what came of it.
struct Scene {
  std::size_t steps_returned = 0;
  bool in_a_change = false;  ///< Of the table, which must be undone.
  bool is_beyond_undoing = false;
  bool in_rehash = false;
  bool was_rebuilt = false;
};

class Kill : public testing::Test {
 protected:
  void TearDown() override {
    std::string places;
    for (const auto& [place, count] : places_) places += ", " + std::to_string(count) + " " + place;
    std::printf("%lu kills%s\n", kills_, places.c_str());
  }

  void start_round(std::uint64_t seed, const TableOptions& table) {
    random_.seed(crash_seed() + seed);
    options_ = {.table = table};
    state_ = {};
    std::filesystem::remove_all(path_);
  }

  /// Spread evenly over the orders of magnitude, from 2 microseconds.
  std::chrono::nanoseconds delay_up_to(std::chrono::microseconds most) {
    std::uniform_real_distribution<double> exponent(1, std::log2(most.count()));
    return std::chrono::nanoseconds(std::lround(1000 * std::exp2(exponent(random_))));
  }

  Aim random_aim(std::size_t step) {
    if (random_() % 4 == 0) return {.step = step, .calls = random_() % 16};
    return {step, delay_up_to(std::chrono::microseconds(2000))};
  }

  /// Kills a writer, and examines the index without changing it.
  Scene kill(std::span<const Step> steps, const Aim& aim) {
    Scene scene{play_until_killed(path_, options_, steps, aim)};
    ++kills_;
    for (const Step& step : steps.first(scene.steps_returned)) state_.apply(step);
    std::vector<State> allowed = {state_};
    if (scene.steps_returned < steps.size()) {
      const Step& step = steps[scene.steps_returned];
      allowed.push_back(state_.after(step));
      ++places_["in " + name_of(step.action) + (step.writes.size() > 1 ? " of many" : "")];
    }
    EXPECT_TRUE(reads_as_one_of(path_, allowed, state_)) << "in step " << scene.steps_returned;
    if (!state_.exists || is_of_format_1(path_)) return scene;

    const auto header = load<table::Header>(read_file(path_ / "table").data());
    scene.in_a_change = header.transactions.load() % 2 != 0;
    scene.is_beyond_undoing = (header.journal_state.load() & table::JournalState::incomplete) != 0;
    scene.in_rehash = header.shape.load().is_rehashing() && header.shape_version.load() % 2 == 0;
    if (scene.in_a_change) ++places_["with the table half changed"];
    return scene;
  }

  void recover(Scene& scene) {
    const auto table_id = [&] {
      return io::File::open(path_ / "table", io::Mode::read).status().id;
    };
    const io::FileId before = state_.exists ? table_id() : io::FileId{};
    ASSERT_TRUE(takes_writes(path_, options_, state_)) << "after step " << scene.steps_returned;
    state_.exists = true;
    scene.was_rebuilt = table_id() != before;
  }

  Scene kill_and_recover(std::span<const Step> steps, const Aim& aim) {
    Scene scene = kill(steps, aim);
    recover(scene);
    return scene;
  }

  void kill_before_each_call(const Script& script, std::size_t stride,
                             const std::function<void()>& prepare) {
    for (std::size_t calls = 0; !HasFailure(); calls += call_stride(stride)) {
      SCOPED_TRACE("after " + std::to_string(calls) + " calls");
      prepare();
      if (kill_and_recover(script, {.calls = calls}).steps_returned == script.size()) break;
    }
  }

  /// The script ends with the writes during which a large table is rehashed.
  void kill_in_and_between_steps(const TableOptions& table, const Script& script,
                                 std::size_t write_count) {
    const std::uint64_t wanted = divide_up(crash_scale(), 16);
    std::uint64_t inside = 0;
    std::uint64_t between = 0;
    for (std::uint64_t seed = 0; std::min(inside, between) < wanted; ++seed) {
      SCOPED_TRACE("seed " + std::to_string(seed));
      ASSERT_LT(seed, 500 * wanted) << inside << " inside, " << between << " between";
      start_round(seed, table);
      Aim aim{script.size() - write_count + random_() % write_count};
      if (inside < between) aim.delay = delay_up_to(std::chrono::microseconds(400));
      const Scene scene = kill_and_recover(script, aim);
      if (HasFailure()) return;
      if (!scene.in_rehash) continue;
      const bool is_inside = scene.in_a_change;
      EXPECT_EQ(scene.was_rebuilt, scene.is_beyond_undoing);
      ++(is_inside ? inside : between);
      ++places_[is_inside ? "inside a rehash step" : "between rehash steps"];
    }
  }

  Scratch scratch_{fast_directory()};
  std::filesystem::path path_ = scratch_ / "index";
  std::mt19937_64 random_;
  Options options_;
  State state_;
  std::uint64_t kills_ = 0;
  std::map<std::string, std::uint64_t> places_;
};

constexpr std::uint64_t groups_to_rehash_in_steps = 1030;

std::size_t keys_that_fit(const TableOptions& table) {
  return table::capacity_of(table::with_changes({}, table, std::nullopt), table.groups.value());
}

TEST_F(Kill, AtRandomTimesLosesNothingThatReturnedInEveryVariant) {
  const std::vector<Variant> variants = table_variants();
  for (std::uint64_t seed = 0; seed < variants.size() || kills_ < 200 * crash_scale(); ++seed) {
    const Variant& variant = variants[seed % variants.size()];
    SCOPED_TRACE(variant.name + ", seed " + std::to_string(seed));
    start_round(seed, variant.table);
    std::optional<AsIfLarge> large;
    if (random_() % 2 == 0) large.emplace(AsIfLarge::Threads::as_usual);
    for (int writer = 0; writer < 4; ++writer) {
      options_.durability = random_() % 4 == 0 ? Durability::sync : Durability::process;
      Scene scene = kill(varied_script(random_, 40), random_aim(random_() % 16));
      while (random_() % 3 == 0) kill(Script{{Action::open}}, random_aim(0));
      recover(scene);
      if (HasFailure()) return;
    }
  }
}

TEST_F(Kill, AmidSealingAndCleaningLosesNothingThatReturned) {
  for (std::uint64_t seed = 0; kills_ < 60 * crash_scale() && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const AsIfLarge large(seed % 3 == 0 ? AsIfLarge::Threads::none : AsIfLarge::Threads::as_usual);
    start_round(seed, {.groups = 50, .probe_limit = seed % 4 == 0 ? 1 : 128});
    for (int writer = 0; writer < 3; ++writer) {
      Script script = varied_script(random_, 10);
      for (std::size_t turn = 0; turn < 30; ++turn)
        script = std::move(script) + one_by_one(puts_of(random_() % 40, 10, 100 + turn));
      kill_and_recover(script, random_aim(random_() % script.size()));
    }
  }
}

TEST_F(Kill, BeforeEachCallToTheDiskLosesNothingThatReturned) {
  const Script script = {{Action::load, puts_of(0, 30)},
                         {Action::commit, puts_of(20, 40, 100)},
                         {Action::commit, erases_of(0, 25)},
                         {Action::rehash, {}, {.probe_limit = 2}},
                         {Action::compact},
                         {Action::compact, puts_of(55, 10, 7)},
                         {Action::load, puts_of(70, 1)},
                         {Action::load, puts_of(50, 60)},
                         {Action::replace, puts_of(200, 30)},
                         {Action::repair},
                         {Action::clear}};
  kill_before_each_call(script, 3, [&] {
    start_round(0, {.probe_limit = 1, .group_size = 1, .bloom_bits_per_key = 8});
  });
}

TEST_F(Kill, BeforeEachCallOfCleaningLosesNothingAndRevivesNothing) {
  const AsIfLarge large(AsIfLarge::Threads::none);
  kill_before_each_call(cleaning_plot(), 3, [&] { start_round(0, {}); });
}

TEST_F(Kill, BeforeEachCallOfTrainingAndRecompressingLosesNothing) {
  AsIfLarge large(AsIfLarge::Threads::none);
  thresholds.segment_bytes = compression_plot_segment_bytes;
  kill_before_each_call(compression_plot(), 11, [&] { start_round(0, {}); });
}

TEST_F(Kill, BeforeEachCallOfAMigrationLosesNothing) {
  for (const Migration& migration : migrations()) {
    SCOPED_TRACE(migration.golden);
    kill_before_each_call(migration.script, 1, [&] {
      start_round(0, {});
      state_ = copy_golden(migration.golden, path_);
    });
  }
}

TEST_F(Kill, BeforeEachCallOfARecoveryLosesNothing) {
  const Script script = {{Action::load, puts_of(0, 30)}, {Action::commit, puts_of(30, 30)}};
  const Script recovery = {{Action::open}};
  std::set<std::string> cases_seen;
  for (std::size_t first = 0; !HasFailure(); ++first) {
    const auto kill_first_writer = [&] {
      start_round(0, {.groups = 2, .fixed = true});
      return kill(script, {.calls = first});
    };
    const Scene scene = kill_first_writer();
    // Most kills leave the same work as the one before.
    std::string work = std::to_string(scene.steps_returned) + (scene.in_a_change ? "+" : "-");
    for (const char* name : {"records", "table", "overflow.mdb"}) {
      if (std::filesystem::exists(path_ / name)) work += name;
    }
    if (!cases_seen.insert(work).second) continue;
    for (std::size_t second = 0; !HasFailure(); ++second) {
      SCOPED_TRACE("after " + std::to_string(first) + " and " + std::to_string(second) + " calls");
      if (kill_and_recover(recovery, {.calls = second}).steps_returned != 0) break;
      kill_first_writer();
    }
    if (scene.steps_returned == script.size()) break;
  }
}

TEST_F(Kill, InsideAndBetweenTheStepsOfGrowthLosesNothingInEveryVariant) {
  for (Variant variant : table_variants()) {
    if (variant.table.fixed.has_value() || HasFailure()) continue;
    SCOPED_TRACE(variant.name);
    variant.table.groups = groups_to_rehash_in_steps;
    variant.table.group_size = 1;
    const std::size_t count = keys_that_fit(variant.table);
    kill_in_and_between_steps(
        variant.table, Script{{Action::load, puts_of(0, count)}} + one_by_one(puts_of(count, 45)),
        35);
  }
}

TEST_F(Kill, InsideAndBetweenTheStepsOfAPurgeLosesNothing) {
  const TableOptions table{.groups = groups_to_rehash_in_steps};
  const std::size_t count = keys_that_fit(table);
  const Script full = {{Action::load, puts_of(0, count)},
                       {Action::commit, erases_of(0, count / 2)}};
  kill_in_and_between_steps(table, full + one_by_one(puts_of(count, 200)), 150);
}

TEST_F(Kill, OutsideRehashAndOverflowWorkIsRecoveredByReplay) {
  start_round(0, {.capacity = 1000});
  Script script;
  for (std::size_t turn = 0; turn < 400; ++turn) {
    script = std::move(script) + one_by_one(puts_of(turn % 40, 3, turn % 7));
    script.push_back({Action::commit, puts_of(turn % 50, 12, turn % 5)});
    script.push_back({Action::commit, erases_of(turn % 30, 1 + turn % 2)});
  }
  const Step& first = script.front();
  std::uint64_t undone = 0;
  for (std::uint64_t round = 0; round < 20 * crash_scale() || undone == 0; ++round) {
    ASSERT_LT(round, 5000 * crash_scale()) << "no kill came while a record was being applied";
    start_round(round, options_.table);
    state_.apply(first);
    Player(path_, options_).play(first);
    const Aim aim{1 + random_() % 100, std::chrono::nanoseconds(random_() % 400'000)};
    const Scene scene = kill_and_recover(script, aim);
    ASSERT_FALSE(scene.was_rebuilt || HasFailure()) << "seed " << round;
    if (scene.in_a_change) ++undone;
  }
}

TEST_F(Kill, WhileAKeyIsChainedIsRecoveredByReplay) {
  const Step first{Action::load, puts_of(0, 40)};
  Script script;
  for (std::size_t turn = 0; turn < 40; ++turn) {
    script =
        std::move(script) + one_by_one(puts_of(turn, 5, turn)) + one_by_one(erases_of(turn, 2));
  }
  for (std::uint64_t round = 0; round < 30 * crash_scale(); ++round) {
    start_round(round, {.groups = 1, .fixed = true});
    state_.apply(first);
    Player(path_, options_).play(first);
    const Scene scene = kill_and_recover(
        script, {1 + random_() % 100, std::chrono::nanoseconds(random_() % 200'000)});
    ASSERT_FALSE(scene.was_rebuilt || HasFailure()) << "seed " << round;
  }
}

}  // namespace
}  // namespace hashdex::test
