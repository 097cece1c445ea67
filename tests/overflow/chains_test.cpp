#include "overflow/chains.hpp"

#include <gtest/gtest.h>

#include <random>
#include <set>
#include <vector>

#include "support/model.hpp"
#include "support/scratch.hpp"

namespace hashdex::overflow {
namespace {

class ChainsTest : public testing::Test {
 protected:
  test::Scratch scratch;
  io::File manifest = io::File::open(scratch.path(), io::Mode::read);
  Shared<FileSummary> summary{};
  Store store{scratch / "store", io::Mode::write, manifest, {}, 1, summary};
  Chains chains{&store};
};

TEST_F(ChainsTest, ShowStoredLinksAndUncommittedChangesInOneOrder) {
  std::mt19937 random(1);
  std::set<Link> model;
  const auto any_link = [&] {
    return Link{random() % 4 * 255, random() % 6, log::Reference{random() % 3}};
  };
  for (int step = 0; step < 2000; ++step) {
    const Link link = any_link();
    if (model.insert(link).second) {
      chains.add(link);
    } else {
      chains.remove(link);
      model.erase(link);
    }
    if (random() % 20 == 0) chains.commit();

    const Link from = any_link();
    std::vector<Link> expected(model.lower_bound(from), model.end());
    const std::size_t most = 1 + random() % 60;
    expected.resize(std::min(most, expected.size()));
    ASSERT_EQ(chains.read(from, most), expected);
  }
}

TEST_F(ChainsTest, MapGrowsForTheWriterAndForAReaderThatOpenedItSmall) {
  chains.add({});
  chains.commit();
  Store reading(scratch / "store", io::Mode::read, manifest, {}, 1, summary);
  ASSERT_EQ(Chains(&reading).read({}, 10).size(), 1);

  for (std::uint64_t i = 1; i < 100'000; ++i) chains.add({i, i, log::Reference{i}});
  chains.commit();
  EXPECT_GT(summary.load().size_bytes, 3 * mebibyte);
  EXPECT_EQ(Chains(&reading).read({}, 200'000).size(), 100'000);
}

TEST_F(ChainsTest, StoreOfAnotherTableIsRefused) {
  chains.add({});
  chains.commit();
  Store foreign(scratch / "store", io::Mode::read, manifest, {}, 2, summary);
  EXPECT_EQ(test::failure_of([&] { return Chains(&foreign).read({}, 1); }), ErrorCode::damaged);
}

}  // namespace
}  // namespace hashdex::overflow
