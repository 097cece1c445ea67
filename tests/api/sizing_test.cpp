#include <gmock/gmock.h>

#include "api/fixture.hpp"

namespace hashdex::test {
namespace {

using Sizing = AtFreshPath;

void erase_all_but(Index& index, Model& model, std::size_t keys) {
  while (model.size() > keys) index.erase(model.extract(model.begin()).key());
}

TEST_F(Sizing, TableGrowsAndShrinksByItselfInPlace) {
  Index index = open();
  std::filesystem::create_hard_link(path / "table", scratch / "the same table");
  Model model = fill(index, 40'000);
  const Stats full = index.stats();
  EXPECT_LT(full.load_factor, 0.85);
  EXPECT_GT(full.load_factor, 0.35);
  EXPECT_EQ(full.overflow_keys, 0);

  erase_all_but(index, model, 100);
  EXPECT_LT(index.stats().groups, full.groups / 4);
  EXPECT_EQ(index.stats().table_bytes, full.table_bytes);
  EXPECT_TRUE(std::filesystem::equivalent(path / "table", scratch / "the same table"));
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(Sizing, ChurnPurgesTombstonesAndDoesNotGrowTheTable) {
  for (const TableOptions& table :
       {TableOptions{.groups = 400}, TableOptions{.groups = 400, .fixed = true}}) {
    std::filesystem::remove_all(path);
    Index index = open(table);
    fill(index, 1300);
    int purges = 0;
    std::uint64_t tombstones = 0;
    for (int i = 0; i < 30'000; ++i) {
      ASSERT_TRUE(index.erase("key" + std::to_string(i)));
      index.put("key" + std::to_string(i + 1300), "");
      if (i % 100 != 0) continue;
      const Stats stats = index.stats();
      ASSERT_EQ(stats.groups, 400);
      purges += std::exchange(tombstones, stats.tombstones) > stats.tombstones + 200 ? 1 : 0;
    }
    EXPECT_GT(purges, 1);
  }
}

TEST_F(Sizing, BackwardShiftLeavesNoTombstone) {
  Index index = open({.group_size = 1, .backward_shift = true});
  Model model = fill(index, 700);
  erase_all_but(index, model, 300);
  EXPECT_EQ(index.stats().tombstones, 0);
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(Sizing, ReservedTableNeitherGrowsNorShrinks) {
  Index index = open();
  index.reserve(20'000);
  const std::uint64_t groups = index.stats().groups;
  index.close();
  index = open();
  fill(index, 20'000);
  EXPECT_EQ(index.stats().groups, groups);
}

TEST_F(Sizing, FixedIndexTakesTenTimesItsCapacityAndGivesChainedKeysSlotsLater) {
  Index index = open({.capacity = 96, .fixed = true});
  Model model = fill(index, 960);
  EXPECT_EQ(index.stats().groups, 20);
  EXPECT_EQ(index.stats().overflow_keys, 960 - 120);
  index.compact();
  EXPECT_EQ(index.stats().groups, 20);
  EXPECT_TRUE(holds_exactly(index, model));

  erase_all_but(index, model, 300);
  index.rehash();
  EXPECT_EQ(index.stats().overflow_keys, 300 - 120);
  erase_all_but(index, model, 100);
  index.compact();
  EXPECT_FALSE(file_names().contains("overflow.mdb"));
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(Sizing, RehashGoesFromEachVariantToTheNextAndARebuildKeepsIt) {
  Index index = open();
  const Model model = fill(index, 400);
  const TableOptions defaults = index.stats().table;
  for (const Variant& variant : table_variants()) {
    SCOPED_TRACE(variant.name);
    TableOptions table = variant.table;
    if (!table.fixed) table.groups.reset();
    table.fixed = table.fixed.value_or(false);
    table.max_load = table.max_load.value_or(0.45);
    table.backward_shift = table.backward_shift.value_or(false);
    table.probing = table.probing.value_or(*defaults.probing);
    table.hash = table.hash.value_or(*defaults.hash);
    index.rehash(table);
    ASSERT_TRUE(holds_exactly(index, model));

    index.close();
    if (table.probing != Probing::linear) std::filesystem::remove(path / "table");
    index = open();
    EXPECT_EQ(index.stats().table.probing, table.probing);
    EXPECT_EQ(index.stats().table.hash, table.hash);
  }
}

TEST_F(Sizing, RehashToTooFewGroupsIsRefusedUnlessFixed) {
  Index index = open();
  const Model model = fill(index, 100);
  EXPECT_EQ(failure_of([&] { index.rehash({.groups = 2}); }), ErrorCode::invalid_argument);
  index.rehash({.groups = 2, .fixed = true});
  EXPECT_EQ(index.stats().overflow_keys, 88);
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(Sizing, CuckooKeepsNearlyEveryKeyInOneOfItsTwoPlaces) {
  Index index = open({.probing = Probing::cuckoo, .group_size = 1});
  fill(index, 20'000);
  EXPECT_LT(index.stats().overflow_keys, 30);
}

TEST_F(Sizing, CompactionFreesTheReclaimableBytesAndKeepsPermissions) {
  using std::filesystem::perms;
  const perms unusual = perms::owner_read | perms::owner_write | perms::others_read;
  Index index = open();
  Model model = fill(index, 20'000);
  for (const std::string& name : file_names()) std::filesystem::permissions(path / name, unusual);
  erase_all_but(index, model, 2000);
  const Stats before = index.stats();
  index.compact();
  const Stats after = index.stats();
  // Room that was allocated ahead goes too.
  EXPECT_THAT(before.file_bytes - before.reclaimable_bytes - after.file_bytes,
              testing::Lt(before.file_bytes / 20));
  EXPECT_LT(after.file_bytes, before.file_bytes / 10);
  EXPECT_EQ(after.reclaimable_bytes + after.tombstones, 0);
  for (const std::string& name : file_names()) {
    EXPECT_EQ(std::filesystem::status(path / name).permissions(), unusual);
  }
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(Sizing, CompactionNeverEnlarges) {
  for (const Variant& variant : table_variants()) {
    std::filesystem::remove_all(path);
    Index index = open(variant.table);
    fill(index, 300);
    for (int round = 0; round < 2; ++round) {
      const std::uint64_t before = index.stats().file_bytes;
      index.compact();
      EXPECT_LE(index.stats().file_bytes, before) << variant.name;
    }
  }
}

TEST_F(Sizing, MostlyDeadIndexCompactsItselfUnlessToldNotTo) {
  const std::string value(1 << 20, 'v');
  for (const bool auto_compact : {true, false}) {
    std::filesystem::remove_all(path);
    Index index = Index::open(path, {.auto_compact = auto_compact});
    for (int i = 0; i < 40; ++i) index.put("key", value);
    index.close();
    index = open();
    EXPECT_EQ(index.stats().records_bytes < 30 << 20, auto_compact);
    EXPECT_EQ(index.get("key"), value);
  }
}

}  // namespace
}  // namespace hashdex::test
