// Where dictionaries and frozen files may be put, and what reading them asks of the filesystem.

#include <sys/inotify.h>
#include <unistd.h>

#include <array>

#include "sharded/fixture.hpp"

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
