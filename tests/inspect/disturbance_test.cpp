#include <gtest/gtest.h>

#include <atomic>
#include <future>
#include <random>
#include <string>

#include "hashdex/inspect.hpp"
#include "support/as_if_large.hpp"
#include "support/model.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

void churn(Index& index, std::mt19937& random) {
  for (int i = 0; i < 200; ++i) {
    const std::string key = "churn" + std::to_string(random() % 300);
    if (!index.erase(key)) index.put(key, "");
  }
}

TEST(Inspector, WorksBesideAWriterThatRehashesAndCompacts) {
  const Scratch scratch;
  Index writer =
      Index::open(scratch / "a.hdx", {.table = {.probe_limit = 2, .bloom_bits_per_key = 8}});
  const Model model = fill(writer, 300);
  const Inspector inspector(Index::open(scratch / "a.hdx", {.access = Access::read_only}));

  std::atomic<int> rounds = 0;
  auto writing = std::async(std::launch::async, [&] {
    std::mt19937 random(1);
    for (int round = 0; round < 40 || rounds < 4; ++round) {
      churn(writer, random);
      writer.rehash({.groups = 650 + random() % 500,
                     .probing = static_cast<Probing>(random() % 8),
                     .hash = parse_hash(round % 2 == 0 ? "xxh3" : "division"),
                     .group_size = 1 + random() % 6});
      if (round % 8 == 0) writer.compact();
    }
  });
  for (; writing.wait_for(std::chrono::seconds(0)) != std::future_status::ready; ++rounds) {
    EXPECT_NO_THROW({
      const Survey survey = inspector.survey();
      EXPECT_TRUE(survey.approximate || survey.hits.count == survey.stats.keys);
      inspector.for_each_slot([](const Slot& /*slot*/) {});
      for (const auto& item : model) {
        EXPECT_EQ(inspector.trace(item.first).back().result, Step::Result::found);
      }
    });
  }
  writing.get();
}

TEST(Inspector, SeesEveryKeyHalfwayThroughARehash) {
  const Scratch scratch;
  Index index = Index::open(scratch / "a.hdx", {.table = {.groups = 2000}});
  int keys = 0;
  while (index.stats().groups == 2000) index.put(std::to_string(keys++), "");
  for (int i = 0; i < 60; ++i) index.put(std::to_string(keys++), "");

  const Inspector inspector(index);
  const Survey survey = inspector.survey();
  EXPECT_TRUE(survey.approximate);
  EXPECT_EQ(survey.hits.count, index.size());
  EXPECT_LT(survey.hits.mean(), 2);
  for (int key = 0; key < keys; key += 10) {
    EXPECT_EQ(inspector.trace(std::to_string(key)).back().result, Step::Result::found);
  }
}

TEST(Inspector, ReportsADamagedGroupOrRecord) {
  for (const char* file : {"table", "records.segment-000001"}) {
    const Scratch scratch;
    Index::open(scratch / "a.hdx", {.table = {.groups = 1, .hash = parse_hash("zobrist")}})
        .put("the key", "");
    std::string bytes = read_file(scratch / "a.hdx" / file);
    constexpr std::size_t first_group = 8192;
    bytes.at(file == std::string("table") ? first_group : bytes.find("the key")) ^= 1;
    write_file(scratch / "a.hdx" / file, bytes);

    const Inspector inspector(Index::open(scratch / "a.hdx", {.access = Access::read_only}));
    EXPECT_EQ(failure_of([&] { return inspector.survey(); }), ErrorCode::damaged) << file;
    EXPECT_EQ(failure_of([&] { return inspector.trace("the key"); }), ErrorCode::damaged) << file;
    EXPECT_EQ(failure_of([&] { inspector.for_each_slot([](const Slot& /*slot*/) {}); }),
              ErrorCode::damaged);
  }
}

TEST(Inspector, SamplesAndCountsRecordsBesideAWriterThatDropsTheirSegments) {
  const AsIfLarge small_segments(AsIfLarge::Threads::none);
  const Scratch scratch;
  Index writer = Index::open(scratch / "a.hdx", {.compress = true});
  const auto put_all = [&] {
    for (int key = 0; key < 300; ++key) {
      writer.put_until(std::to_string(key), std::string(200, 'v'),
                       deadline_in(std::chrono::hours(1)));
    }
  };
  put_all();
  const Inspector inspector(Index::open(scratch / "a.hdx", {.access = Access::read_only}));
  auto writing = std::async(std::launch::async, [&] {
    for (int round = 0; round < 10; ++round) put_all();
  });
  while (writing.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
    EXPECT_NO_THROW(EXPECT_EQ(inspector.survey().expiring_keys, 300U));
  }
  writing.get();
  EXPECT_LT(inspector.survey().compression_ratio, 0.2);
}

}  // namespace
}  // namespace hashdex::test
