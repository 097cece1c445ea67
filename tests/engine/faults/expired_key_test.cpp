// A record that has expired goes on hiding the older ones of its key, whatever is done to the
// index.

#include <gtest/gtest.h>

#include "engine/faults/specimen.hpp"
#include "support/as_if_large.hpp"

namespace hashdex::test {
namespace {

/// Each key has a lasting value in an early segment, and an expired one in a later segment.
class ExpiredKey : public testing::TestWithParam<std::size_t> {
 protected:
  static constexpr int key_count = 12;

  ExpiredKey() {
    Index index = Index::open(path, {.auto_compact = false});
    index.put("bystander", "bystander's value");
    for (int i = 0; i < key_count; ++i) index.put(std::to_string(i), std::string(700, 'o'));
    for (int i = 0; i < key_count; ++i)
      index.put_until(std::to_string(i), std::string(GetParam(), 'e'), deadline_in({}));
  }

  static void expect_absence(const Index& index) {
    for (int i = 0; i < key_count; ++i) EXPECT_FALSE(index.contains(std::to_string(i))) << i;
    for (const Item& item : index) EXPECT_TRUE(item.key == "bystander" || item.key == "hot");
    EXPECT_TRUE(index.check().problems.empty());
  }

  void expect_absence_after_a_rebuild() const {
    const Scratch copy(fast_directory());
    std::filesystem::copy(path, copy.path());
    std::filesystem::remove(copy / "table");
    expect_absence(Index::open(copy.path()));
  }

  AsIfLarge large{AsIfLarge::Threads::none};
  Scratch scratch{fast_directory()};
  std::filesystem::path path = scratch / "index";
};

TEST_P(ExpiredKey, StaysAbsentAfterARepairThatWritesAllAnew) {
  flip_bits(path / first_segment, read_file(path / first_segment).find("bystander's"), 1);
  EXPECT_EQ(Index::repair(path).losses.size(), 1);
  expect_absence(Index::open(path));
  expect_absence_after_a_rebuild();
}

TEST_P(ExpiredKey, StaysAbsentAfterARebuildAtAnyStageOfCleaning) {
  expect_absence_after_a_rebuild();
  Index index = Index::open(path);
  for (int puts = 0; index.size() != 2; ++puts) {
    ASSERT_LT(puts, 100) << "cleaning never reclaims them";
    index.put("hot", std::string(700, 'h'));
    expect_absence(index);
    expect_absence_after_a_rebuild();
  }
  index.compact();
  expect_absence_after_a_rebuild();
}

// Only long values are in key lists.
INSTANTIATE_TEST_SUITE_P(, ExpiredKey, testing::Values(1, 900));

}  // namespace
}  // namespace hashdex::test
