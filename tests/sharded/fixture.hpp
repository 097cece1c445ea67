#pragma once

#include <gmock/gmock.h>

#include <set>
#include <string>

#include "io/directory.hpp"
#include "sharded/manifest.hpp"
#include "support/model.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {

inline auto fails_with(ErrorCode code, const std::string& words) {
  using testing::Property;
  return testing::Throws<Error>(testing::AllOf(Property(&Error::code, code),
                                               Property(&Error::what, testing::HasSubstr(words))));
}

inline std::set<std::string> names_in(const std::filesystem::path& folder) {
  const std::vector<std::string> names = io::list_directory(folder);
  return {names.begin(), names.end()};
}

/// Has an index of 3,000 keys to make dictionaries from.
class ShardedTest : public testing::Test {
 protected:
  [[nodiscard]] std::filesystem::path shard(std::size_t number) const {
    return path / sharded::shard_name(number);
  }

  void swap_shards(std::size_t first, std::size_t second) const {
    io::rename(shard(first), scratch / "spare");
    io::rename(shard(second), shard(first));
    io::rename(scratch / "spare", shard(second));
  }

  Scratch scratch{fast_directory()};
  Index source = Index::open(scratch / "source");
  Model model = fill(source, 3000);
  std::filesystem::path path = scratch / "words";
};

}  // namespace hashdex::test
