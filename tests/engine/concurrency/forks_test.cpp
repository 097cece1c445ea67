// A program may fork at any instant, for reasons that have nothing to do with the index.

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <list>
#include <thread>

#include "support/child.hpp"
#include "support/model.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

TEST(Forks, LeaveNoLockWithAChild) {
  const Scratch scratch(fast_directory());
  std::list<Child> children;
  const std::jthread writer([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      ASSERT_EQ(failure_of([&] { Index::open(scratch / "index").put("key", ""); }), std::nullopt);
    }
  });
  for (int count = 0; count < 300; ++count) {
    // Until it has run its first instructions, a child does have all that its parent has.
    children.emplace_back([] { ::pause(); });
    if (children.size() > 20) children.pop_front();
  }
}

TEST(Forks, KeepNoneOfTheWritersFilesOnTheDisk) {
  const Scratch scratch(fast_directory());
  Index index = Index::open(scratch / "index");
  fill(index, 1000);
  Child child([&] {
    std::ifstream maps("/proc/self/maps");
    std::string held(std::istreambuf_iterator<char>(maps), {});
    for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
      std::error_code is_the_listing_itself;
      held += std::filesystem::read_symlink(entry, is_the_listing_itself).string();
    }
    for (const char* name : {"index/table", "index/records."})
      EXPECT_EQ(held.find((scratch / name).string()), std::string::npos) << name;
  });
  EXPECT_EQ(child.wait(), 0);
}

}  // namespace
}  // namespace hashdex::test
