#include <sys/mman.h>

#include "api/fixture.hpp"

namespace hashdex::test {
namespace {

using Operations = AtFreshPath;

TEST_F(Operations, AnyBytesAreAKeyOrAValue) {
  const Model model = {
      {"", "empty key"}, {"empty value", ""}, {std::string("\0\xff\n", 3), {'\0'}}};
  Index index = open();
  for (const auto& [key, value] : model) index.put(key, value);
  index.close();
  EXPECT_TRUE(holds_exactly(open_read_only(), model));
}

TEST_F(Operations, KeysAndValuesPastTheLimitsAreRefusedAndNeverFound) {
  const std::string long_key(max_key_bytes + 1, 'k');
  void* const zeros = ::mmap(nullptr, max_value_bytes + 1, PROT_READ,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  const std::string_view long_value(static_cast<const char*>(zeros), max_value_bytes + 1);
  Index index = open();
  EXPECT_EQ(failure_of([&] { index.put(long_key, ""); }), ErrorCode::invalid_argument);
  EXPECT_EQ(failure_of([&] { index.put("key", long_value); }), ErrorCode::invalid_argument);
  EXPECT_EQ(failure_of([&] { Batch().put(long_key, ""); }), ErrorCode::invalid_argument);
  EXPECT_FALSE(index.contains(long_key));
  EXPECT_FALSE(index.erase(long_key));
  EXPECT_TRUE(index.empty());
  ::munmap(zeros, long_value.size());
}

TEST_F(Operations, CompareExchangeDistinguishesAbsentFromEmpty) {
  Index index = open();
  EXPECT_FALSE(index.compare_exchange("key", "", "value"));
  EXPECT_TRUE(index.compare_exchange("key", std::nullopt, std::nullopt));
  EXPECT_TRUE(index.compare_exchange("key", std::nullopt, ""));
  EXPECT_FALSE(index.compare_exchange("key", std::nullopt, "value"));
  EXPECT_EQ(index.get("key"), "");
  EXPECT_TRUE(index.compare_exchange("key", "", std::nullopt));
  EXPECT_EQ(index.get("key"), std::nullopt);
}

TEST_F(Operations, AccessDecidesWhatMayBeCreatedAndWritten) {
  EXPECT_EQ(failure_of([&] { return open_read_only(); }), ErrorCode::not_found);
  EXPECT_EQ(failure_of([&] { return Index::open(path, {.access = Access::read_write}); }),
            ErrorCode::not_found);
  EXPECT_EQ(failure_of([&] { return open({.group_size = 0}); }), ErrorCode::invalid_argument);
  EXPECT_FALSE(std::filesystem::exists(path));

  Index::open(path, {.access = Access::create_new}).put("key", "value");
  EXPECT_EQ(failure_of([&] { return Index::open(path, {.access = Access::create_new}); }),
            ErrorCode::already_exists);
  EXPECT_EQ(failure_of([&] { open_read_only().put("key", ""); }), ErrorCode::read_only);
  EXPECT_EQ(open_read_only().get("key"), "value");
  EXPECT_EQ(file_names(), (std::set<std::string>{"records", "records.reserve",
                                                 "records.segment-000001", "table"}));
}

TEST_F(Operations, ClosedHandleThrowsButItsReaderAndIteratorStillWork) {
  Index index = open();
  index.put("key", "value");
  Reader reader = index.reader();
  const Iterator iterator = index.begin();
  index.close();
  EXPECT_EQ(failure_of([&] { return index.size(); }), ErrorCode::invalid_argument);
  open().put("later", "too");
  EXPECT_EQ(reader.get("later"), "too");
  EXPECT_EQ(iterator->value, "value");
}

TEST_F(Operations, GetManyNeedsSpansOfOneLength) {
  const std::array<std::string_view, 1> keys = {"key"};
  EXPECT_EQ(failure_of([&] { open().reader().get_many(keys, {}); }), ErrorCode::invalid_argument);
}

TEST_F(Operations, ViewsSurviveOverwritingGrowthAndCompaction) {
  Index index = open();
  index.put("key", "first");
  Reader reader = index.reader();
  const std::string_view view = reader.get("key").value();
  index.put("key", "second");
  fill(index, 5000);
  index.compact();
  EXPECT_EQ(reader.get("key"), "second");
  index.close();
  EXPECT_EQ(view, "first");
}

TEST_F(Operations, IterationIsASnapshotWhateverTheLoopDoes) {
  for (const TableOptions& table : {TableOptions{}, TableOptions{.groups = 2, .fixed = true}}) {
    std::filesystem::remove_all(path);
    Index index = open(table);
    Model before = fill(index, 3000);
    for (int i = 0; i < 3000; i += 7) index.put("key" + std::to_string(i), "newer");
    for (int i = 0; i < 3000; i += 11) index.erase("key" + std::to_string(i));
    before = contents_of(index);

    Model seen;
    for (const auto& [key, value] : index) {
      ASSERT_TRUE(seen.emplace(key, value).second);
      const std::string other = "key" + std::to_string(seen.size() * 31 % 3000);
      seen.size() % 2 == 0 ? index.put(other, "changed") : void(index.erase(other));
      index.put("added" + std::to_string(seen.size()), value);
      if (seen.size() == 2000) index.compact();
    }
    EXPECT_EQ(seen, before);
  }
}

TEST_F(Operations, BackupAndFreezeHoldTheSameAndRefuseATakenPath) {
  Index index = open({.probe_limit = 1});
  Model model = fill(index, 500);
  index.erase("key7");
  model.erase("key7");
  index.backup(scratch / "copy");
  index.freeze(scratch / "frozen");
  EXPECT_EQ(failure_of([&] { index.backup(scratch / "copy"); }), ErrorCode::already_exists);
  EXPECT_EQ(failure_of([&] { index.freeze(scratch / "frozen"); }), ErrorCode::already_exists);
  EXPECT_TRUE(holds_exactly(Index::open(scratch / "copy"), model));
  EXPECT_EQ(Index::open(scratch / "copy").stats().table.probe_limit, 1);

  Index frozen = Index::open(scratch / "frozen");
  EXPECT_TRUE(holds_exactly(frozen, model));
  EXPECT_FALSE(frozen.contains("key7"));
  EXPECT_EQ(failure_of([&] { frozen.put("key", ""); }), ErrorCode::read_only);
  EXPECT_EQ(failure_of([&] { return Builder(scratch / "frozen"); }), ErrorCode::read_only);
  frozen.backup(scratch / "thawed");
  EXPECT_TRUE(Index::open(scratch / "thawed").erase("key8"));
}

}  // namespace
}  // namespace hashdex::test
