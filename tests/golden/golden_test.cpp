// The folders v1, v2 and so on hold what each format version stored. They never change, and so
// neither may the history that they share. v1-killed holds what writers of release 1.0 left when
// they were killed after that history, each at the point that its name says. Those that died in a
// batch had first spoilt the values that the batch puts right.

#include <gtest/gtest.h>

#include <filesystem>
#include <string>
#include <vector>

#include "hashdex/builder.hpp"
#include "hashdex/index.hpp"
#include "io/directory.hpp"
#include "log/header.hpp"
#include "sharded/manifest.hpp"
#include "support/as_if_large.hpp"
#include "support/model.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

namespace fs = std::filesystem;

struct Write {
  std::string key;
  std::optional<std::string> value;
};
using Commit = std::vector<Write>;

// Short and long records, binary bytes, overwrites, tombstones and a batch.
std::vector<Commit> history() {
  std::vector<Commit> commits = {
      {{"", "the empty key"}},
      {{"the empty value", ""}},
      {{std::string("\0\xff\n", 3), std::string("\x80\0", 2)}},
      {{std::string(600, 'k'), std::string(300, 'v')}},
      {{"in a batch", "1"}, {"gone in a batch", "2"}, {"gone in a batch", std::nullopt}},
  };
  const auto key = [](int number) { return "key" + std::to_string(number); };
  for (int number = 0; number < 100; ++number) commits.push_back({{key(number), "first"}});
  for (int number = 0; number < 100; number += 3) commits.push_back({{key(number), "second"}});
  for (int number = 0; number < 100; number += 7) commits.push_back({{key(number), std::nullopt}});
  return commits;
}

Model outcome() {
  Model model;
  for (const Commit& commit : history()) {
    for (const auto& [key, value] : commit) {
      model.erase(key);
      if (value) model[key] = *value;
    }
  }
  return model;
}

void play_history(Index& index) {
  for (const Commit& commit : history()) {
    Batch batch;
    for (const auto& [key, value] : commit) value ? batch.put(key, *value) : batch.erase(key);
    index.commit(batch);
  }
}

fs::path folder_of(std::uint32_t version) {
  return fs::path(GOLDEN_DIRECTORY) / ("v" + std::to_string(version));
}

// Hands `test` a copy of each stored index.
template <typename Test>
void for_each_golden(const Test& test) {
  for (std::uint32_t version = 1; version <= log::format_version; ++version) {
    const Scratch scratch;
    fs::copy(folder_of(version), scratch.path(), fs::copy_options::recursive);
    int count = 0;
    for (const fs::path& path : fs::directory_iterator(scratch.path())) {
      if (path.extension() != ".hdx") continue;
      SCOPED_TRACE(folder_of(version) / path.filename());
      test(path, version);
      ++count;
    }
    EXPECT_GT(count, 0) << folder_of(version);
  }
}

TEST(Golden, IndexesOpenWholeAndThoseOfThisVersionNeedNoRebuild) {
  std::uint64_t tombstones = 0;
  std::uint64_t overflow_keys = 0;
  for_each_golden([&](const fs::path& path, std::uint32_t version) {
    const Index index = Index::open(path, {.access = Access::read_only});
    EXPECT_TRUE(holds_exactly(index, outcome()));
    const Stats stats = index.stats();
    EXPECT_FALSE(stats.needs_recovery && version == log::format_version);
    tombstones += stats.tombstones;
    overflow_keys += stats.overflow_keys;
  });
  EXPECT_GT(tombstones, 0U);
  EXPECT_GT(overflow_keys, 0U);
}

TEST(Golden, IndexesTakeWritesAndCompaction) {
  for_each_golden([](const fs::path& path, std::uint32_t /*version*/) {
    Index index = Index::open(path, {.access = Access::read_write});
    Model model = outcome();
    index.put("new", model["new"] = "value");
    EXPECT_EQ(index.erase("key1"), model.erase("key1") == 1);
    EXPECT_TRUE(holds_exactly(index, model));
    index.compact();
    EXPECT_TRUE(holds_exactly(index, model));
  });
}

TEST(Golden, IndexesAreRebuiltFromTheRecordsAlone) {
  for_each_golden([](const fs::path& path, std::uint32_t /*version*/) {
    fs::remove(path / "table");
    fs::remove(path / "overflow.mdb");
    EXPECT_TRUE(holds_exactly(Index::open(path, {.access = Access::read_write}), outcome()));
  });
}

TEST(Golden, IndexesOfKilledWritersOpenWholeForReadersAndWriters) {
  const Scratch scratch;
  const fs::path killed = scratch / "killed";
  fs::copy(fs::path(GOLDEN_DIRECTORY) / "v1-killed", killed, fs::copy_options::recursive);
  ASSERT_EQ(std::ranges::distance(fs::directory_iterator(killed)), 4);
  for (const fs::path& path : fs::directory_iterator(killed)) {
    SCOPED_TRACE(path.filename());
    Model model = outcome();
    const Index reading = Index::open(path, {.access = Access::read_only});
    EXPECT_TRUE(reading.stats().needs_recovery);
    EXPECT_TRUE(holds_exactly(reading, model));
    reading.backup(scratch / path.filename());
    EXPECT_TRUE(holds_exactly(Index::open(scratch / path.filename()), model));

    Index index = Index::open(path, {.access = Access::read_write});
    EXPECT_TRUE(holds_exactly(index, model));
    index.put("new", model["new"] = "value");
    index.compact();
    EXPECT_TRUE(holds_exactly(reading, model));
  }
}

TEST(Golden, Format1IsReadWithoutAWriteAndMigratedWithoutACopy) {
  const Scratch scratch;
  const fs::path path = scratch / "index";
  fs::copy(folder_of(1) / "chained.hdx", path);
  const std::string records = read_file(path / "records");
  const Index reading = Index::open(path, {.access = Access::read_only});
  EXPECT_TRUE(holds_exactly(reading, outcome()));
  EXPECT_EQ(reading.stats().format_version, 1);
  EXPECT_EQ(read_file(path / "records"), records);

  const std::optional<io::FileId> id = io::id_at(path / "records");
  Model model = outcome();
  Index::open(path, {.shared = true}).put("new", model["new"] = "value");
  EXPECT_TRUE(holds_exactly(reading, model));
  EXPECT_EQ(reading.stats().format_version, 2);
  EXPECT_EQ(io::id_at(reading.stats().segments.front().file), id);
}

// What only format 2 has: several segments, some dropped, deadlines, a dictionary and columns.
constexpr Deadline far_off{std::chrono::days(200'000)};
const Columns golden_columns{.key = {"id"}, .value = {"a", "b"}, .encoding = ValueEncoding::json};

Model wordy_records() {
  Model model;
  for (int i = 0; i < 400; ++i) {
    model["wordy" + std::to_string(i)] = R"({"a":"words that come again and again, in each value",)"
                                         R"("b":"and then some more of those, before a number: )" +
                                         std::to_string(i * 7919) + "\"}";
  }
  return model;
}

void write_all_features(const fs::path& path) {
  const AsIfLarge large(AsIfLarge::Threads::none);
  Builder builder(path, {.compress = true});
  builder.set_columns(golden_columns);
  for (const auto& [key, value] : wordy_records()) builder.add_until(key, value, far_off);
  builder.finish();
  Index index = Index::open(path);
  play_history(index);
  index.compact();
  index.put("long", std::string(5000, 'x'));
  index.put_until("long", "expired", Deadline{std::chrono::days(1)});
}

TEST(Golden, DeadlinesCompressedValuesAndColumnsOpenWhole) {
  const Scratch scratch;
  fs::copy(folder_of(2) / "all_features", scratch.path());
  Model model = outcome();
  model.merge(wordy_records());
  for (const bool is_rebuilt : {false, true}) {
    if (is_rebuilt) fs::remove(scratch / "table");
    const Index index = Index::open(scratch.path(), {.access = Access::read_only});
    EXPECT_EQ(contents_of(index), model);
    EXPECT_EQ(index.check().problems.size(), is_rebuilt ? 1 : 0);
    EXPECT_EQ(index.deadline("wordy7"), far_off);
    EXPECT_EQ(index.columns(), golden_columns);
    EXPECT_GT(index.stats().segments.size(), 2);
    EXPECT_EQ(index.stats().needs_recovery, is_rebuilt);
  }
}

TEST(Golden, FrozenFilesOpenWhole) {
  for (const char* name : {"plain.hdf", "with_filter.hdf"}) {
    const Index index = Index::open(folder_of(1) / name);
    EXPECT_TRUE(index.stats().frozen);
    EXPECT_TRUE(holds_exactly(index, outcome()));
  }
}

// They have format versions of their own. Each is `hashdex freeze v1/default.hdx --shards 3`.
TEST(Golden, ShardedDictionariesOpenWhole) {
  for (std::uint32_t version = 1; version <= sharded::format_version; ++version) {
    const Index index =
        Index::open(fs::path(GOLDEN_DIRECTORY) / "sharded" / ("v" + std::to_string(version)));
    EXPECT_EQ(index.stats().shards, 3U);
    EXPECT_TRUE(holds_exactly(index, outcome()));
  }
}

// Run once for a new format version; see CONTRIBUTING.md.
TEST(Golden, DISABLED_WriteThisVersion) {
  const fs::path folder = folder_of(log::format_version);
  ASSERT_TRUE(fs::create_directory(folder)) << folder << " exists, and must not change";
  for (const auto& [name, table] : table_variants()) {
    Index index = Index::open(folder / (name + ".hdx"), {.table = table});
    play_history(index);
    index.close();
  }
  write_all_features(folder / "all_features");
}

}  // namespace
}  // namespace hashdex::test
