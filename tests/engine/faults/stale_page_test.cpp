// A write that the disk has lost leaves a page that passes every checksum, and is out of date.

#include <gtest/gtest.h>

#include "engine/faults/specimen.hpp"
#include "hashdex/sets.hpp"
#include "io/file.hpp"
#include "support/as_if_large.hpp"
#include "table/table_file.hpp"

namespace hashdex::test {
namespace {

namespace fs = std::filesystem;

/// Copies whole pages over the file's own.
void put_back(const fs::path& file, const std::string& earlier, std::size_t page,
              std::size_t count) {
  std::string pages =
      earlier.substr(std::min(earlier.size(), page * page_bytes), count * page_bytes);
  pages.resize(std::min(count * page_bytes, fs::file_size(file) - page * page_bytes));
  const fs::file_time_type modified = fs::last_write_time(file);
  io::File::open(file, io::Mode::write).write(page * page_bytes, pages);
  fs::last_write_time(file, modified);
}

class StaleTable : public testing::Test {
 protected:
  StaleTable() {
    Index index = Index::open(path);
    model = fill(index, 20'000);
    index.compact();
    const std::string earlier = read_file(path / "table");
    for (int i = 0; i < 20'000; i += 100) {
      const std::string key = "key" + std::to_string(i);
      index.put(key, model[key] = "updated");
    }
    index.close();
    put_back(path / "table", earlier, 4, 8);
  }

  Scratch scratch{fast_directory()};
  fs::path path = scratch / "index";
  fs::path copy = scratch / "copy";
  Model model;
};

TEST_F(StaleTable, FailsEveryFullScanAndPublishesNothing) {
  Index small = Index::open(scratch / "small");
  fill(small, 1000);
  Index index = Index::open(path);
  const std::map<std::string, std::function<void()>> scans = {
      {"backup", [&] { index.backup(copy); }},
      {"freeze", [&] { index.freeze(copy); }},
      {"iteration", [&] { contents_of(index); }},
      {"union", [&] { unite(index, small, copy); }},
      {"intersection", [&] { intersect(index, small, copy); }},
      {"difference", [&] { subtract(small, index, copy); }},
      {"comparison", [&] { std::ignore = compare(small, index); }},
  };
  const auto before = files_below(scratch.path());
  for (const auto& [name, scan] : scans) {
    EXPECT_EQ(failure_of(scan), ErrorCode::damaged) << name;
    ASSERT_TRUE(files_below(scratch.path()) == before) << name;
  }
  // It must move no record, or the repair would take an old value for the newest.
  EXPECT_EQ(failure_of([&] { index.compact(); }), ErrorCode::damaged);
  EXPECT_FALSE(index.check().problems.empty());
  index.close();
  EXPECT_TRUE(Index::repair(path).losses.empty());
  EXPECT_TRUE(holds_exactly(Index::open(path), model));
}

TEST_F(StaleTable, FailsALoadThatWouldRewriteTheIndex) {
  const auto load = [&] { Player(path, {}).play(Step{Action::load, puts_of(0, 5000, 100)}); };
  EXPECT_EQ(failure_of(load), ErrorCode::damaged);
}

TEST_F(StaleTable, IsStillFoundAfterMoreWritesAndARehash) {
  Index index = Index::open(path);
  for (int i = 0; i < 20'000; i += 200) index.put("key" + std::to_string(i), "again");
  index.reserve(100'000);
  index.close();
  EXPECT_EQ(failure_of([&] { Index::open(path).compact(); }), ErrorCode::damaged);
}

TEST(StalePage, OfAnyFileGivesAFullScanTheRightContentsOrAnError) {
  const Script later = one_by_one(puts_of(0, 300, 9)) + one_by_one(erases_of(250, 200));
  std::size_t errors = 0;
  for (const bool is_killed : {false, true}) {
    for (const char* name : {"records", first_segment, "table", "overflow.mdb"}) {
      for (std::size_t page = 0;; ++page) {
        SCOPED_TRACE(name + (", page " + std::to_string(page)));
        const Scratch scratch(fast_directory());
        const fs::path path = scratch / "index";
        const Step load{Action::load, puts_of(0, 900)};
        Player(path, {.table = {.groups = 160, .fixed = true, .probe_limit = 1}}).play(load);
        const std::string earlier = read_file(path / name);
        is_killed ? play_and_die(path, {}, later) : Player(path, {}).play(later);
        if (page * page_bytes >= fs::file_size(path / name)) break;
        put_back(path / name, earlier, page, 1);

        State state = State{}.after(load);
        for (const Step& step : later) state.apply(step);
        const std::optional<ErrorCode> failure = failure_of([&] {
          Index index = Index::open(path);
          index.compact();
          EXPECT_TRUE(holds_exactly(index, state.model));
        });
        EXPECT_EQ(failure.value_or(ErrorCode::damaged), ErrorCode::damaged);
        if (failure) ++errors;
      }
    }
  }
  EXPECT_GT(errors, 0U);
}

// `cp` takes each page at another time, and putting the copy back keeps the inodes.
TEST(CopyOfALiveIndex, PutBackOverTheOriginalNeverShowsPartOfABatch) {
  for (const bool records_come_first : {true, false}) {
    const Scratch scratch(fast_directory());
    const fs::path path = scratch / "index";
    Index index = Index::open(path, {.table = {.capacity = 5000}});
    const Model before = fill(index, 4000);
    const auto early = files_below(path);
    Batch batch;
    for (const auto& [key, value] : before) batch.erase(key);
    index.commit(batch);
    const auto late = files_below(path);
    index.close();

    const std::size_t half = fs::file_size(path / "table") / 2 / page_bytes * page_bytes;
    for (const char* name : {"records", first_segment})
      write_file(path / name, (records_come_first ? early : late).at(path / name));
    write_file(path / "table",
               early.at(path / "table").substr(0, half) + late.at(path / "table").substr(half));
    for (const Access access : {Access::read_only, Access::read_write}) {
      EXPECT_TRUE(holds_exactly(Index::open(path, {.access = access}),
                                records_come_first ? before : Model{}));
    }
  }
}

// Such a page leads to dead records, which cleaning would append again as if they were the newest.
TEST(StalePage, OfTheTableNeverMakesCleaningReviveAValue) {
  const AsIfLarge large(AsIfLarge::Threads::none);
  const Script earlier_steps = one_by_one(puts_of(0, 300, 40));
  const Script later_steps = one_by_one(puts_of(0, 50, 41)) + one_by_one(erases_of(50, 50));
  for (std::size_t page = 0; page < 4; ++page) {
    SCOPED_TRACE("page " + std::to_string(page));
    const Scratch scratch(fast_directory());
    const Options options{.auto_compact = false, .table = {.groups = 128, .fixed = true}};
    Player(scratch.path(), options).play(earlier_steps);
    const std::string earlier = read_file(scratch / "table");
    Player(scratch.path(), options).play(later_steps);
    put_back(scratch / "table", earlier, page, 1);
    State state;
    for (const Step& step : earlier_steps + later_steps) state.apply(step);

    const auto write_until_cleaning_is_due = [&] {
      Index index = Index::open(scratch.path());
      for (int i = 0; i < 200; ++i) index.put("hot", state.model["hot"] = std::string(500, 'h'));
      const bool has_groups = page * page_bytes >= table::header_bytes;
      EXPECT_EQ(index.stats().compaction_failure.empty(), !has_groups);
    };
    EXPECT_EQ(failure_of(write_until_cleaning_is_due), std::nullopt);
    EXPECT_TRUE(Index::repair(scratch.path()).losses.empty());
    EXPECT_TRUE(takes_writes(scratch.path(), {}, state));
  }
}

}  // namespace
}  // namespace hashdex::test
