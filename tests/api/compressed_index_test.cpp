#include <gmock/gmock.h>

#include <random>

#include "api/fixture.hpp"
#include "support/as_if_large.hpp"

namespace hashdex::test {
namespace {

class CompressedIndex : public AtFreshPath {
 protected:
  CompressedIndex() {
    std::mt19937 random(1);
    for (int i = 0; i < 1500; ++i) {
      std::string& value = model["key" + std::to_string(i)];
      value = R"({"kind":"an ordinary customer","country":"a country far away","number":)" +
              std::to_string(random()) + R"(,"remark":"has no wishes that are worth noting"})";
      if (i % 100 == 0) std::ranges::generate(value, random);  // It does not shrink.
      if (i % 100 == 1) value.clear();
      plain_bytes += value.size();
    }
  }

  void put_all(Index& index) const {
    for (const auto& [key, value] : model) index.put(key, value);
  }

  static std::uint64_t live_bytes(const Index& index) {
    std::uint64_t total = 0;
    for (const SegmentStats& segment : index.stats().segments) total += segment.live_bytes;
    return total;
  }

  AsIfLarge large{AsIfLarge::Threads::none};
  Scratch fast{fast_directory()};
  std::filesystem::path at = fast / "index";
  Model model;
  std::uint64_t plain_bytes = 0;
};

TEST_F(CompressedIndex, ThatStartsEmptyTrainsItselfAndOtherHandlesFollow) {
  Index index = Index::open(at, {.shared = true, .compress = true});
  Index other = Index::open(at, {.shared = true});
  const Index reading = Index::open(at, {.access = Access::read_only});
  put_all(index);
  EXPECT_LT(live_bytes(index), plain_bytes * 2 / 3);
  EXPECT_TRUE(holds_exactly(reading, model));
  EXPECT_TRUE(other.compare_exchange("key1499", model["key1499"], model["key2"]));
  model["key1499"] = model["key2"];
  EXPECT_EQ(other.transact([](Transaction& own) { return own.get("key1499"); }), model["key2"]);
  EXPECT_TRUE(other.set_deadline("key1498", deadline_in(std::chrono::hours(1))));
  EXPECT_TRUE(holds_exactly(reading, model));
}

TEST_F(CompressedIndex, CopiedWithAManifestFromBeforeItsDictionaryGivesNoWrongValue) {
  thresholds.segment_bytes = 8 * mebibyte;
  Index index = Index::open(at, {.compress = true});
  index.put(model.begin()->first, model.begin()->second);
  const std::string early_manifest = read_file(at / "records");
  put_all(index);
  std::filesystem::copy(at, fast / "copy");
  write_file(fast / "copy/records", early_manifest);
  std::filesystem::remove(fast / "copy/table");

  Index copy = Index::open(fast / "copy");
  for (int i = 0; i < 1000; ++i)
    copy.put("other" + std::to_string(i),
             "words of another kind altogether, so that it trains anew");
  for (const auto& [key, value] : model) ASSERT_EQ(copy.get(key).value_or(value), value);
  EXPECT_TRUE(copy.contains(model.begin()->first));
}

TEST_F(CompressedIndex, IsTurnedOnAndOffByACompaction) {
  Index index = Index::open(at);
  put_all(index);
  const std::uint64_t before_bytes = live_bytes(index);
  index.set_compression(true);
  index.compact();
  EXPECT_TRUE(index.stats().compressed);
  EXPECT_LT(live_bytes(index), before_bytes / 2);
  EXPECT_TRUE(holds_exactly(index, model));
  index.set_compression(false);
  index.compact();
  EXPECT_EQ(live_bytes(index), before_bytes);
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(CompressedIndex, IsLoadedAndCopiedWithItsColumns) {
  const Columns columns{.key = {"id"}, .value = {"kind", "country"}};
  for (int round = 0; round < 2; ++round) {
    Builder builder(at, round == 0 ? Options{.compress = true} : Options{});
    if (round == 0) builder.set_columns(columns);
    for (const auto& [key, value] : model) builder.add(key, value);
    builder.finish();
  }
  Index::open(at).compact();
  Index::open(at).backup(fast / "backup");
  for (const std::filesystem::path& copy : {at, fast / "backup"}) {
    std::filesystem::remove(copy / "table");
    const Index index = Index::open(copy);
    EXPECT_TRUE(holds_exactly(index, model));
    EXPECT_LT(live_bytes(index), plain_bytes / 2);
    EXPECT_EQ(index.columns(), columns);
  }
}

TEST_F(CompressedIndex, GivesViewsThatLastUntilTheyAreReleased) {
  Index index = Index::open(at, {.compress = true});
  put_all(index);
  Reader reader = index.reader();
  Iterator item = index.begin();
  std::vector<Item> views;
  for (; item != Index::end(); ++item) {
    views.push_back(*item);
    views.push_back({item->key, reader.get(item->key).value()});
  }
  index.clear();
  index.close();
  for (const auto& [key, value] : views) ASSERT_EQ(value, model.at(std::string(key)));
  EXPECT_EQ(views.size(), 2 * model.size());
}

}  // namespace
}  // namespace hashdex::test
