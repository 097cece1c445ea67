#include <iomanip>
#include <random>
#include <sstream>

#include "sharded/fixture.hpp"

namespace hashdex::test {
namespace {

namespace fs = std::filesystem;

class ShardedDamage : public ShardedTest {
 protected:
  ShardedDamage() { source.freeze_sharded(path, {.shards = 4}); }

  void expect_refusal(const std::string& words, ErrorCode code = ErrorCode::damaged) const {
    for (const Access access : {Access::read_only, Access::create}) {
      EXPECT_THAT([&] { std::ignore = Index::open(path, {.access = access}); },
                  fails_with(code, words));
    }
  }

  [[nodiscard]] sharded::Manifest listings() const {
    return sharded::parse_manifest(read_file(manifest), manifest);
  }

  fs::path manifest = path / "manifest";
};

// Gives a manifest the checksum that its other lines call for.
std::string with_checksum_mended(const std::string& text) {
  const std::string body = text.substr(0, text.rfind("checksum "));
  std::ostringstream mended;
  mended << body << "checksum " << std::hex << std::setfill('0') << std::setw(16)
         << hashing::xxh3(body) << '\n';
  return mended.str();
}

TEST_F(ShardedDamage, AMissingShardIsDamage) {
  fs::remove(shard(3));
  expect_refusal("shard-00003.hdf: the shard is missing");
  fs::remove(shard(0));
  expect_refusal("shard-00000.hdf: the shard is missing");
}

TEST_F(ShardedDamage, AMissingManifestIsDamage) {
  fs::remove(manifest);
  expect_refusal("the manifest is missing");
}

TEST_F(ShardedDamage, SwappedShardsAreDamage) {
  swap_shards(1, 2);
  expect_refusal("shard-00001.hdf: this is not the shard");
}

TEST_F(ShardedDamage, AShardOfAnotherBuildIsDamageEvenIfItHasTheSameKeys) {
  source.put("key7", "VALUE7");
  source.freeze_sharded(scratch / "other", {.shards = 4});
  const std::size_t number = sharded::shard_of("key7", 4);
  fs::rename(scratch / "other" / sharded::shard_name(number), shard(number));
  expect_refusal("this is not the shard");
}

TEST_F(ShardedDamage, AnythingElseInAShardsPlaceIsDamage) {
  const std::string bytes = read_file(shard(1));
  for (const std::string& other : {bytes + '\0', bytes.substr(0, 5000), std::string("text"), {}}) {
    write_file(shard(1), other);
    expect_refusal("shard-00001.hdf");
  }
  fs::remove(shard(1));
  fs::create_directory(shard(1));
  expect_refusal("shard-00001.hdf");
}

TEST_F(ShardedDamage, AFlippedBitInAShardIsNeverAMissOrAWrongValue) {
  const std::string intact = read_file(shard(2));
  std::mt19937_64 random(1);
  for (int round = 0; round < 40; ++round) {
    std::string bytes = intact;
    bytes[random() % bytes.size()] ^= 4;
    write_file(shard(2), bytes);
    const std::optional<ErrorCode> failure = failure_of([&] {
      const Index index = Index::open(path);
      EXPECT_EQ(index.check().problems.at(0).file, shard(2));
      for (const auto& [key, value] : model) ASSERT_EQ(index.get(key), value);
    });
    EXPECT_EQ(failure.value_or(ErrorCode::damaged), ErrorCode::damaged);
  }
}

TEST_F(ShardedDamage, CheckComparesWholeShardsWithTheManifest) {
  sharded::Manifest changed = listings();
  ++changed[1].checksum;
  write_file(manifest, sharded::encode(changed));
  const CheckReport report = Index::open(path).check();
  ASSERT_EQ(report.problems.size(), 1U);
  EXPECT_EQ(report.problems[0].file, shard(1));
}

TEST_F(ShardedDamage, CheckFindsKeysInTheWrongShard) {
  sharded::Manifest changed = listings();
  std::swap(changed[1], changed[2]);
  write_file(manifest, sharded::encode(changed));
  swap_shards(1, 2);
  const CheckReport report = Index::open(path).check();
  ASSERT_EQ(report.problems.size(), 2U);
  EXPECT_THAT(report.problems[0].description, testing::HasSubstr("belong to other shards"));
}

TEST_F(ShardedDamage, EveryChangedByteAndEveryCutOfTheManifestIsDamage) {
  const std::string intact = read_file(manifest);
  for (std::size_t at = 0; at < intact.size(); ++at) {
    std::string text = intact;
    text[at] ^= 1;
    write_file(manifest, text);
    expect_refusal("manifest");
    write_file(manifest, intact.substr(0, at));
    expect_refusal("manifest");
  }
}

TEST_F(ShardedDamage, RandomEditsUnderAValidChecksumAreRefusedOrReadAsTheyAreWritten) {
  const std::string intact = read_file(manifest);
  const std::vector<std::string> pieces = {"",  " ", "\n",  "0",
                                           "f", "-", "../", std::string(30, '9')};
  std::mt19937_64 random(1);
  int accepted = 0;
  for (int round = 0; round < 3000; ++round) {
    std::string text = intact;
    for (std::uint64_t edits = 1 + random() % 3; edits > 0; --edits) {
      const std::size_t at = random() % text.size();
      const std::size_t length = random() % 3;
      text.replace(at, length, pieces[random() % pieces.size()]);
    }
    text = with_checksum_mended(text);
    const std::optional<ErrorCode> failure =
        failure_of([&] { EXPECT_EQ(sharded::encode(sharded::parse_manifest(text, {})), text); });
    if (!failure) ++accepted;
    EXPECT_TRUE(!failure || failure == ErrorCode::damaged ||
                failure == ErrorCode::unsupported_version);
  }
  EXPECT_GT(accepted, 0);
  EXPECT_LT(accepted, 1500);
}

TEST_F(ShardedDamage, ALaterFormatIsNoDamage) {
  std::string text = read_file(manifest);
  text.replace(text.find("format 1"), 8, "format 2");
  write_file(manifest, with_checksum_mended(text));
  expect_refusal("later release", ErrorCode::unsupported_version);
}

TEST_F(ShardedDamage, AFolderWithAnotherProgramsManifestIsNoIndex) {
  fs::remove_all(path);
  fs::create_directory(path);
  write_file(manifest, "include README\n");
  expect_refusal("not a hashdex index", ErrorCode::not_an_index);
}

}  // namespace
}  // namespace hashdex::test
