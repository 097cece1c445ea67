#include "api/fixture.hpp"

namespace hashdex::test {
namespace {

using Building = AtFreshPath;

Model add_numbers(Builder& builder, int count, const std::string& value) {
  Model model;
  for (int i = 0; i < count; ++i)
    builder.add("n" + std::to_string(i), model["n" + std::to_string(i)] = value);
  return model;
}

TEST_F(Building, SizesTheIndexToItsKeysOverManyBlocks) {
  Builder builder(path);
  Model model = add_numbers(builder, 48'000, std::string(100, 'v'));
  builder.add("n0", model["n0"] = std::string(5 << 20, 'x'));
  const BuildReport report = builder.finish();
  EXPECT_EQ(std::tie(report.stored, report.duplicates, report.keys), std::tuple(48'000, 1, 48'000));
  EXPECT_NEAR(open().stats().load_factor, 0.8, 0.001);
  EXPECT_TRUE(holds_exactly(open(), model));
  EXPECT_EQ(failure_of([&] { builder.add("", ""); }), ErrorCode::invalid_argument);
}

TEST_F(Building, FillsATableWhileItsEndIsStillBeingWritten) {
  for (const Probing probing : {Probing::linear, Probing::double_hashing}) {
    for (const int count : {0, 20'000}) {
      Builder builder(path, {.table = {.groups = 200'003, .probing = probing, .group_size = 1}},
                      {.replace = true});
      const Model model = add_numbers(builder, count, "v");
      builder.finish();
      EXPECT_EQ(open().stats().groups, 200'003);
      EXPECT_TRUE(holds_exactly(open(), model));
    }
  }
}

TEST_F(Building, FirstValueStillWinsAfterARebuild) {
  Builder builder(path, {}, {OnDuplicate::first});
  const Model model = add_numbers(builder, 100, "first");
  add_numbers(builder, 3, "second");
  builder.finish();
  std::filesystem::remove(path / "table");
  EXPECT_TRUE(holds_exactly(open(), model));
}

TEST_F(Building, EarliestDuplicateIsNamedInSmallAndLargeLoads) {
  Index index = open();
  const Model model = fill(index, 1000);
  index.close();
  for (const int count : {5, 5000}) {
    for (const char* repeated : {"n3", "key3"}) {
      Builder builder(path, {}, {OnDuplicate::error});
      add_numbers(builder, count, "");
      for (const char* key : {repeated, "n1", "key1"}) builder.add(key, "again");
      try {
        builder.finish();
        FAIL() << "the duplicate was accepted";
      } catch (const DuplicateKeyError& error) {
        EXPECT_EQ(error.key(), repeated);
        EXPECT_EQ(error.position(), count);
      }
    }
  }
  EXPECT_TRUE(holds_exactly(open(), model));
}

TEST_F(Building, SmallLoadDoesNotRewriteTheIndex) {
  Index index = open();
  fill(index, 1000);
  index.close();
  Builder builder(path);
  add_numbers(builder, 5, "");
  EXPECT_EQ(builder.finish().keys, 1005);
  EXPECT_EQ(open().stats().generation, 1);
}

TEST_F(Building, AbandonedOrCancelledLoadLeavesNothing) {
  const auto abandon = [&] {
    Builder builder(path);
    add_numbers(builder, 30'000, std::string(100, 'v'));
  };
  abandon();
  EXPECT_FALSE(std::filesystem::exists(path));

  open().put("key", "value");
  const std::set<std::string> names = file_names();
  abandon();
  Builder builder(path, {.progress = [](auto, auto) { throw std::range_error("stop"); }});
  add_numbers(builder, 1000, "");
  EXPECT_THROW(builder.finish(), std::range_error);
  EXPECT_EQ(file_names(), names);
  EXPECT_TRUE(holds_exactly(open(), {{"key", "value"}}));
}

TEST_F(Building, OpenReadersMoveToAReplacementOnlyWhenItIsFinished) {
  open().put("old", "value");
  const Index reading = open_read_only();
  Reader reader = reading.reader();
  Builder builder(path, {}, {.replace = true});
  const Model model = add_numbers(builder, 50, "new");
  EXPECT_EQ(reader.get("old"), "value");
  EXPECT_EQ(failure_of([&] { return open(); }), ErrorCode::busy);
  builder.finish();
  EXPECT_EQ(reader.get("old"), std::nullopt);
  EXPECT_TRUE(holds_exactly(reading, model));
}

TEST_F(Building, KeepsTheSettingsOfTheIndexUnlessGivenOthers) {
  open({.groups = 3, .fixed = true, .probing = Probing::quadratic}).close();
  Builder builder(path, {.table = {.bloom_bits_per_key = 8}});
  const Model model = add_numbers(builder, 500, "");
  builder.finish();
  const Stats stats = open().stats();
  EXPECT_EQ(std::tie(stats.groups, stats.table.probing), std::tuple(3, Probing::quadratic));
  EXPECT_NEAR(static_cast<double>(stats.filter_bytes), 500 - 18, 8);
  EXPECT_TRUE(holds_exactly(open(), model));
}

}  // namespace
}  // namespace hashdex::test
