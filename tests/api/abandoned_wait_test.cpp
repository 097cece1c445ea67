#include <gtest/gtest.h>

#include <atomic>
#include <thread>
#include <vector>

#include "hashdex/index.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

// The second wait to be abandoned is that of a thread which leads the other two as a group.
TEST(AbandonedWait, EndsOnlyTheDurableWriteOfItsOwnThread) {
  struct GivenUp : std::exception {};
  static thread_local bool has_given_up = false;
  std::atomic<int> reports = 0;
  const auto give_up_twice = [&](std::uint64_t /*done*/, std::uint64_t /*total*/) {
    if (++reports > 2) return;
    has_given_up = true;
    throw GivenUp();
  };
  const Scratch scratch;
  Index other = Index::open(scratch / "index", {.shared = true});
  Index index =
      Index::open(scratch / "index",
                  {.durability = Durability::sync, .progress = give_up_twice, .shared = true});

  Transaction blocking = other.begin_transaction();
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      try {
        index.increment("n");
      } catch (const GivenUp&) {
        EXPECT_TRUE(has_given_up);
      }
    });
  }
  while (reports < 2) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  blocking.abort();
  threads.clear();
  EXPECT_EQ(index.get("n"), "2");
}

}  // namespace
}  // namespace hashdex::test
