#include "engine/faults/trial.hpp"

#include <gmock/gmock.h>

#include <exception>
#include <new>

#include "engine/faults/specimen.hpp"
#include "io/directory.hpp"
#include "io/file.hpp"
#include "log/segment.hpp"
#include "support/as_if_large.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

class Trial {
 public:
  Trial(const Situation& situation, Fault& fault, const std::filesystem::path& directory)
      : situation_(situation), fault_(fault), scratch_(directory) {
    for (const Step& step : situation.before) state_.apply(step);
    if (situation.start == Situation::Start::killed) {
      play_and_die(path_, options_, situation.before);
    } else {
      player_.play(situation.before);
    }
    if (situation.start == Situation::Start::table_lost) std::filesystem::remove(path_ / "table");
    if (situation.start == Situation::Start::record_damaged) {
      io::File::open(path_ / first_segment, io::Mode::write)
          .write(log::first_record_position, "junk");
    }
  }

  /// Returns whether the fault struck.
  bool run(std::size_t number) {
    fault_.arm(number);
    try {
      player_.play(situation_.step);
    } catch (...) {
      failure_ = std::current_exception();
    }
    if (failure_ && fault_.lets_readers_in()) expect_unchanged();
    const bool has_struck = fault_.lift(failed());
    if (failure_) {
      EXPECT_TRUE(has_struck);
      expect_a_clear_error();
      expect_unchanged();
      try_again();
    }
    state_.apply(situation_.step);
    player_.handle().reset();
    EXPECT_TRUE(holds_exactly(Index::open(path_, {.access = Access::read_only}), state_.model));
    return has_struck;
  }

  [[nodiscard]] bool failed() const { return failure_ != nullptr; }

 private:
  void expect_a_clear_error() const {
    try {
      std::rethrow_exception(failure_);
    } catch (const Error& error) {
      EXPECT_EQ(error.code(), fault_.code()) << error.what();
      if (error.path() != io::temporary_directory()) {
        EXPECT_THAT(error.what(), testing::HasSubstr(scratch_.path()));
      }
      if (state_.exists) expect_no_staged_files();
    } catch (const std::bad_alloc&) {
      EXPECT_EQ(fault_.code(), ErrorCode::io);
    }
  }

  // They would keep the very room that is lacking.
  void expect_no_staged_files() const {
    for (const auto& entry : std::filesystem::directory_iterator(path_)) {
      EXPECT_NE(entry.path().extension(), ".new");
    }
  }

  void expect_unchanged() {
    if (situation_.start == Situation::Start::record_damaged) return;
    std::vector<Model> allowed = {state_.model};
    if (fault_.leaves_doubt()) allowed.push_back(state_.after(situation_.step).model);
    const auto expect_allowed = [&](const Index& index) {
      const Model contents = contents_of(index);
      EXPECT_THAT(allowed, testing::Contains(contents));
      EXPECT_EQ(index.size(), contents.size());
      for (const auto& [key, value] : contents) EXPECT_EQ(index.get(key), value);
    };
    if (player_.handle()) expect_allowed(*player_.handle());
    const std::optional<ErrorCode> failure =
        failure_of([&] { expect_allowed(Index::open(path_, {.access = Access::read_only})); });
    EXPECT_TRUE(!failure || (failure == ErrorCode::not_found && !state_.exists));
  }

  void try_again() {
    std::optional<Index>& handle = player_.handle();
    if (situation_.step.action == Action::backup) {
      const std::filesystem::path backup = path_.string() + ".backup";
      EXPECT_TRUE(fault_.has_failed_a_sync() || !std::filesystem::exists(backup));
      std::filesystem::remove_all(backup);
    } else if (fault_.leaves_doubt() && handle) {
      EXPECT_EQ(failure_of([&] { handle->put("refused", ""); }), ErrorCode::io);
      EXPECT_EQ(failure_of([&] { handle->sync(); }), ErrorCode::io);
      handle.reset();
    }
    player_.play(situation_.step);
  }

  const Situation& situation_;
  Fault& fault_;
  Scratch scratch_;
  std::filesystem::path path_ = scratch_ / "index";
  Options options_{.durability = situation_.durability,
                   .table = {.probe_limit = 1, .group_size = 1, .bloom_bits_per_key = 8},
                   .compress = situation_.compresses};
  Player player_{path_, options_};
  State state_;
  std::exception_ptr failure_;
};

std::vector<Situation> situations_with_segments() {
  using Start = Situation::Start;
  // Each of these commits fills a segment.
  const Step first{Action::commit, puts_of(0, 3, 1400)};
  const Step overwrite{Action::commit, puts_of(1, 3, 1400)};
  const Step put{Action::commit, puts_of(2, 1, 4200)};
  std::vector<Situation> all = {
      {"new_segment", {first}, put},
      {"synced_new_segment", {first}, put, Start::open, Durability::sync},
      {"cleaning", {first, overwrite, overwrite}, put},
      {"compaction_of_segments", {first, overwrite}, {Action::compact}},
      {"clear_of_segments", {first, overwrite}, {Action::clear}},
      {"replay_of_segments", {first, overwrite}, {Action::open}, Start::killed},
      {.name = "training",
       .before = {{Action::open}},
       .step = {Action::commit, puts_of(0, 4, 10'000)},
       .compresses = true},
  };
  for (Situation& situation : all) situation.has_small_segments = true;
  return all;
}

}  // namespace

std::vector<Situation> situations() {
  using Start = Situation::Start;
  const Step open{Action::open};
  const Step load{Action::load, puts_of(0, 16, 20)};
  const Step batch{Action::commit, puts_of(12, 24, 200)};
  const Step large_put{Action::commit, puts_of(3, 1, 9000)};
  const Step erase_most{Action::commit, erases_of(4, 12)};
  const Step new_method{Action::rehash, {}, {.groups = 200, .hash = parse_hash("zobrist")}};
  std::vector<Situation> all = {
      {"creation", {}, open},
      {"first_load", {}, load},
      {"first_put", {load}, large_put},
      {"synced_put", {load, erase_most}, large_put, Start::open, Durability::sync},
      {"first_overflow", {open}, batch},
      {"growing_batch", {load, large_put}, batch},
      {"synced_batch", {load, large_put}, batch, Start::open, Durability::sync},
      {"growth_with_another_hash",
       {load, {Action::rehash, {}, {.hash = parse_hash("zobrist")}}},
       batch},
      {"synced_erases", {load, large_put}, erase_most, Start::open, Durability::sync},
      {"sync", {load, batch}, {Action::sync}},
      {"close", {load, batch}, {Action::close}},
      {"rehash", {load, batch}, new_method},
      {"compaction", {load, batch, erase_most}, {Action::compact}},
      {"clear", {load, batch}, {Action::clear}},
      {"small_load", {load}, {Action::load, puts_of(15, 3)}},
      {"large_load", {load}, {Action::load, puts_of(10, 8, 200)}},
      {"replacement", {load}, {Action::replace, puts_of(100, 12)}},
      {"backup", {load, erase_most}, {Action::backup}},
      {"replay", {load, batch}, open, Start::killed},
      {"rebuild", {load}, open, Start::table_lost},
      {"repair", {load}, {Action::repair}},
      {"salvage",
       {{Action::commit, puts_of(0, 1)}, {Action::commit, load.writes}, {Action::close}},
       {Action::repair},
       Start::record_damaged},
      {"reading_after_a_kill", {load, batch}, {Action::read}, Start::killed},
  };
  std::ranges::move(situations_with_segments(), std::back_inserter(all));
  return all;
}

std::size_t try_every_number(const Situation& situation, Fault& fault,
                             const std::filesystem::path& directory) {
  std::optional<AsIfLarge> large;
  if (situation.has_small_segments) large.emplace(AsIfLarge::Threads::none);
  std::size_t failures = 0;
  for (std::size_t number = 0; !testing::Test::HasFailure(); ++number) {
    SCOPED_TRACE(situation.name + ", fault " + std::to_string(number));
    Trial trial(situation, fault, directory);
    if (!trial.run(number)) break;
    if (trial.failed()) ++failures;
  }
  return failures;
}

}  // namespace hashdex::test
