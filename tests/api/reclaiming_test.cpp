#include <gmock/gmock.h>

#include <csignal>
#include <fstream>

#include "api/fixture.hpp"
#include "log/segment.hpp"
#include "support/as_if_large.hpp"
#include "support/child.hpp"

namespace hashdex::test {
namespace {

class Reclaiming : public AtFreshPath {
 protected:
  Reclaiming() { path = fast / "test.hdx"; }

  /// How many removed segments this process still has mapped.
  [[nodiscard]] std::size_t dropped_but_mapped() const {
    std::set<std::string> names;
    std::ifstream maps("/proc/self/maps");
    for (std::string line; std::getline(maps, line);) {
      const std::size_t name_at = line.find((path / "records.segment").string());
      if (name_at != std::string::npos && line.ends_with("(deleted)"))
        names.insert(line.substr(name_at));
    }
    return names.size();
  }

  static void overwrite(Index& index, int count, int first = 0) {
    for (int i = first; i < first + count; ++i)
      index.put(std::to_string(i * 7919 % 500), std::string(200, 'v'));
  }

  static constexpr std::uint64_t live_bytes = std::uint64_t{500} * 211;
  AsIfLarge large{AsIfLarge::Threads::none};
  Scratch fast{fast_directory()};
};

TEST_F(Reclaiming, KeepsUpWithWritersThatAreShortLivedOrKilled) {
  for (int round = 0; round < 60; ++round) {
    Child writer([&] {
      Index index = open();
      overwrite(index, 100, round * 100);
      if (round % 2 == 0) std::raise(SIGKILL);
    });
    ASSERT_EQ(writer.wait(), round % 2 == 0 ? 128 + SIGKILL : 0);
  }
  const Stats stats = open_read_only().stats();
  EXPECT_LT(stats.records_bytes, 3 * live_bytes);
  EXPECT_GT(stats.generation, 2);
  EXPECT_EQ(stats.compaction_failure, "");
}

TEST_F(Reclaiming, GivesBackTheSpaceOfErasedLargeValues) {
  Index index = open();
  for (int i = 0; i < 40; ++i) index.put(std::to_string(i), std::string(mebibyte, 'v'));
  for (int i = 0; i < 40; ++i) index.erase(std::to_string(i));
  index.close();
  EXPECT_LT(open_read_only().stats().file_bytes, 5 * mebibyte);
}

TEST_F(Reclaiming, IsLeftToCompactWithoutAutoCompact) {
  Index index = Index::open(path, {.auto_compact = false});
  overwrite(index, 5000);
  EXPECT_GT(index.stats().records_bytes, 10 * live_bytes);
  index.compact();
  for (const SegmentStats& segment : index.stats().segments)
    EXPECT_EQ(segment.live_bytes, segment.record_bytes);
  EXPECT_EQ(index.stats().reclaimable_bytes, 0);
}

TEST_F(Reclaiming, ByACompactionThatIsInterruptedKeepsWhatItGained) {
  const auto interrupt = [](std::uint64_t done, std::uint64_t total) {
    if (done > total / 4) throw std::runtime_error("interrupted");
  };
  Index index = Index::open(path, {.auto_compact = false, .progress = interrupt});
  overwrite(index, 5000);
  EXPECT_THROW(index.compact(), std::runtime_error);
  EXPECT_LT(index.stats().records_bytes, 3 * live_bytes);
  EXPECT_EQ(contents_of(index).size(), 500);
}

TEST_F(Reclaiming, LeavesAReaderOnlyTheSegmentsThatItHasReadFrom) {
  Index index = open();
  overwrite(index, 500);
  Reader reader = index.reader();
  const std::string_view view = reader.get("250").value();
  overwrite(index, 5000);
  index.compact();
  EXPECT_EQ(dropped_but_mapped(), 1);
  EXPECT_EQ(view, std::string(200, 'v'));
  reader.release();
  EXPECT_EQ(dropped_but_mapped(), 0);
}

// Were it quadratic, the test would run into its time limit.
TEST_F(Reclaiming, TakingTheFirstKeyAgainAndAgainIsLinear) {
  thresholds = {};
  Index index = Index::open(path, {.auto_compact = false});
  for (int i = 0; i < 300'000; ++i) index.put(std::to_string(i), "");
  for (int i = 0; i < 300'000; ++i) ASSERT_TRUE(index.erase(index.begin()->key));
  EXPECT_TRUE(index.empty());
}

TEST_F(Reclaiming, ThatFailsIsReportedToEveryHandle) {
  Index index = open();
  overwrite(index, 500);
  // Cleaning cannot move a record that is damaged.
  const io::File oldest = io::File::open(index.stats().segments.front().file, io::Mode::write);
  oldest.write(log::first_record_position + 20, "junk");
  for (int i = 0; i < 3000; ++i) index.put("hot", std::string(200, 'v'));
  EXPECT_THAT(open_read_only().stats().compaction_failure, testing::HasSubstr("damaged"));
  index.close();
  EXPECT_EQ(Index::repair(path).losses.size(), 1);
  index = open();
  EXPECT_EQ(open_read_only().stats().compaction_failure, "");
  EXPECT_TRUE(index.check().problems.empty());
}

// A purge puts every chained key through the table again, so it must be rare beside long chains.
TEST_F(Reclaiming, PurgesOfAFixedTableAreInProportionToItsChains) {
  Builder builder(path, {.table = {.groups = 40, .fixed = true}});
  for (int i = 0; i < 3000; ++i) builder.add(std::to_string(i), "");
  builder.finish();
  Index index = open();
  for (int i = 0; i < 400; ++i) index.erase(std::to_string(i));
  const std::uint64_t tombstones = index.stats().tombstones;
  index.put("new", "");
  EXPECT_GE(index.stats().tombstones + 1, tombstones);
  EXPECT_GT(tombstones, 0);
}

}  // namespace
}  // namespace hashdex::test
