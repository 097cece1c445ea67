#include <gmock/gmock.h>

#include <cmath>
#include <thread>

#include "api/fixture.hpp"
#include "hashdex/sets.hpp"
#include "support/as_if_large.hpp"

namespace hashdex::test {
namespace {

class Expiry : public AtFreshPath {
 protected:
  static void expect_absent(const Index& index, std::string_view key) {
    Reader reader = index.reader();
    const std::array keys = {key};
    std::array<std::optional<std::string_view>, 1> values;
    for (int round = 0; round < 2; ++round) {  // The second goes by the fast path.
      reader.get_many(keys, values);
      EXPECT_FALSE(values[0] || reader.get(key) || index.get(key) || index.contains(key));
      EXPECT_FALSE(index.deadline(key) || index.get_together(keys)[0]);
      EXPECT_EQ(reader.get("lasting"), "1");
    }
    EXPECT_FALSE(contents_of(index).contains(std::string(key)));
  }

  const Deadline past = deadline_in(std::chrono::seconds(0)) - std::chrono::seconds(1);
  const Deadline later = deadline_in(std::chrono::hours(5));
};

TEST_F(Expiry, HidesAKeyFromEveryWayOfReadingWithNoWriterPresent) {
  const Deadline soon = deadline_in(std::chrono::milliseconds(50));
  {
    Index index = open();
    index.put("lasting", "1");
    index.put("key", "older");
    index.put_until("key", "newer", soon);
  }
  const Index reading = open_read_only();
  std::this_thread::sleep_until(soon);
  expect_absent(reading, "key");
  std::filesystem::remove(path / "table");
  expect_absent(open(), "key");
  Index::repair(path);
  expect_absent(open(), "key");
  open().compact();
  EXPECT_TRUE(holds_exactly(reading, {{"lasting", "1"}}));
}

TEST_F(Expiry, MakesAKeyAbsentForConditionalWrites) {
  Index index = open();
  for (const char* key : {"a", "b", "c", "d", "e"}) index.put_until(key, "7", past);
  EXPECT_TRUE(index.insert("a", "new"));
  EXPECT_FALSE(index.compare_exchange("b", "7", "new"));
  EXPECT_EQ(index.increment("c"), 1);
  EXPECT_FALSE(index.erase("d"));
  EXPECT_FALSE(index.set_deadline("e", never));
  EXPECT_EQ(contents_of(index), (Model{{"a", "new"}, {"c", "1"}}));
  EXPECT_EQ(index.deadline("c"), never);
}

TEST_F(Expiry, IsKeptByIncrementAndRemovedByAPut) {
  Index index = open();
  Batch batch;
  batch.put_until("key", "1", later);
  index.commit(batch);
  EXPECT_EQ(index.increment("key"), 2);
  EXPECT_EQ(index.deadline("key"), later);
  index.put("key", "3");
  EXPECT_EQ(index.deadline("key"), never);
  index.transact([&](Transaction& transaction) {
    EXPECT_TRUE(transaction.set_deadline("key", later));
    EXPECT_EQ(transaction.deadline("key"), later);
  });
  EXPECT_EQ(index.begin().deadline(), later);
  EXPECT_EQ(index.get("key"), "3");
}

TEST_F(Expiry, IsKeptByCopiesLoadsAndCompaction) {
  {
    Builder builder(path);
    builder.add_until("key", "value", later);
    builder.add_until("expired", "value", past);
    builder.add("lasting", "1");
    builder.finish();
  }
  Builder again(path, {}, {.on_duplicate = OnDuplicate::first});
  again.add("expired", "taken anew");
  again.finish();
  Index index = open();
  EXPECT_EQ(index.get("expired"), "taken anew");
  index.put_until("expired", "value", past);
  Index one_key = Index::open(scratch / "one");
  one_key.put("key", "other");
  EXPECT_EQ(compare(index, one_key).only_in_first, 1);

  index.backup(scratch / "backup");
  unite(index, one_key, scratch / "union", OnDuplicate::first);
  intersect(index, one_key, scratch / "intersection");
  subtract(index, Index::open(scratch / "empty"), scratch / "difference");
  index.compact();
  index.close();
  for (const char* name : {"test.hdx", "backup", "union", "intersection", "difference"}) {
    const Index copy = Index::open(scratch / name);
    EXPECT_EQ(copy.deadline("key"), later) << name;
    EXPECT_EQ(copy.get("key"), "value") << name;
    EXPECT_EQ(copy.size(), contents_of(copy).size()) << name;
  }
}

TEST_F(Expiry, GivesSpaceBackWithNobodyTouchingTheKeys) {
  const AsIfLarge large(AsIfLarge::Threads::none);
  const Scratch fast(fast_directory());
  Index index = Index::open(fast / "index");
  index.put("lasting", "1");
  for (int i = 0; i < 5000; ++i) index.put_until(std::to_string(i), std::string(200, 'v'), past);
  EXPECT_LT(index.size(), 500);
  EXPECT_LT(index.stats().records_bytes, 200 * kibibyte);
  expect_absent(index, "0");
}

TEST_F(Expiry, RefusesATimeToLiveThatIsNegativeTooLargeOrNoNumber) {
  for (const double seconds : {-0.001, 1e11, HUGE_VAL, std::nan("")}) {
    EXPECT_EQ(failure_of([&] { return deadline_in(std::chrono::duration<double>(seconds)); }),
              ErrorCode::invalid_argument);
  }
}

}  // namespace
}  // namespace hashdex::test
