// Where dictionaries and frozen files may be put, and what reading them asks of the filesystem.

#include <sys/inotify.h>
#include <unistd.h>

#include <array>

#include "sharded/fixture.hpp"
#include "support/hook.hpp"
#include "support/mounts.hpp"

namespace hashdex::test {
namespace {

using Placing = ShardedTest;

TEST_F(Placing, NothingIsReplacedInsideAnIndexOrADictionary) {
  source.freeze_sharded(path, {.shards = 2});
  std::filesystem::create_symlink(shard(1), scratch / "link");
  const auto refusal = fails_with(ErrorCode::already_exists, "inside the index");
  EXPECT_THAT([&] { source.freeze_over(shard(0)); }, refusal);
  EXPECT_THAT([&] { source.freeze_over(scratch / "link"); }, refusal);
  EXPECT_THAT([&] { source.freeze_over(scratch / "source/new.hdf"); }, refusal);
  EXPECT_TRUE(holds_exactly(Index::open(path), model));
  EXPECT_FALSE(std::filesystem::exists(scratch / "source/new.hdf"));
}

TEST_F(Placing, ADictionaryInTheLowerLayerOfAnOverlayIsReplacedOrElseLeftWhole) {
  const Scratch lower;
  source.freeze_sharded(lower / "words", {.shards = 3});
  const Model old_model = model;
  source.put("new", model["new"]);
  with_private_mounts([&](const std::filesystem::path& root) {
    // Each round has a fresh overlay, and fails one step later than the round before.
    for (int failing_step = 0;; ++failing_step) {
      const std::filesystem::path merged = root / std::to_string(failing_step);
      mount_overlay(lower.path(), merged);
      Index reading = Index::open(merged / "words");
      int step = 0;
      const auto failure = failure_of([&] {
        const Hook hook([&](io::Operation operation, const std::filesystem::path& /*file*/) {
          return operation != io::Operation::list && step++ == failing_step ? EIO : 0;
        });
        source.freeze_sharded(merged / "words", {.shards = 2, .replace = true});
      });
      EXPECT_EQ(contents_of(Index::open(merged / "words")), failure ? old_model : model);
      EXPECT_EQ(names_in(merged), std::set<std::string>{"words"}) << failing_step;
      EXPECT_EQ(reading.get("key1"), "value1");
      if (step > failing_step) continue;
      ASSERT_EQ(failure, std::nullopt);
      EXPECT_TRUE(reading.refresh());
      EXPECT_TRUE(holds_exactly(reading, model));
      return;
    }
  });
}

// On a network filesystem each open is a round trip.
TEST_F(Placing, AColdGetManyOpensNoShard) {
  source.freeze_sharded(path, {.shards = 2});
  Reader reader = Index::open(path).reader();
  const std::vector<std::string_view> keys = {"key1", "key2", "key3", "key4", "key5", "key6"};
  std::vector<std::optional<std::string_view>> values(keys.size());

  const int events = ::inotify_init1(IN_NONBLOCK);
  ASSERT_GE(::inotify_add_watch(events, path.c_str(), IN_OPEN), 0);
  reader.get_many(keys, values);
  std::array<char, 4096> buffer{};
  EXPECT_EQ(::read(events, buffer.data(), buffer.size()), -1);
  ::close(events);
  EXPECT_EQ(values.back(), "value6");
}

}  // namespace
}  // namespace hashdex::test
