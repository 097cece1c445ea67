// Invariant 5, when the Nth call that changes the disk fails.

#include <gtest/gtest.h>

#include <algorithm>
#include <cerrno>

#include "engine/faults/trial.hpp"
#include "io/file.hpp"
#include "support/hook.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

class CallFault : public Fault {
 public:
  /// Later removals and listings succeed in any case, since they need no room.
  enum class Extent { one_call, all_later_calls };

  CallFault(Extent extent, int error) : extent_(extent), error_(error) {}

  void arm(std::size_t number) override {
    calls_ = 0;
    has_struck_ = false;
    unsynced_.clear();
    hook_.emplace([this, number](io::Operation operation, const std::filesystem::path& path) {
      const bool goes_on = has_struck_ && extent_ == Extent::all_later_calls &&
                           operation != io::Operation::remove && operation != io::Operation::list;
      if (calls_++ != number && !goes_on) return 0;
      has_struck_ = true;
      if (operation == io::Operation::sync) unsynced_.push_back(path);
      if (operation == io::Operation::allocate) extend_part_of_the_way(path);
      return error_;
    });
  }

  bool lift(bool /*step_failed*/) override {
    hook_.reset();
    return has_struck_;
  }

  [[nodiscard]] ErrorCode code() const override {
    return error_ == ENOSPC ? ErrorCode::no_space : ErrorCode::io;
  }
  [[nodiscard]] bool has_failed_a_sync() const override { return !unsynced_.empty(); }

  // A file that was thrown away leaves nothing in doubt.
  [[nodiscard]] bool leaves_doubt() const override {
    return std::ranges::any_of(unsynced_, [](const auto& path) { return exists(path); });
  }

 private:
  // As ext4 does when it runs out of blocks.
  static void extend_part_of_the_way(const std::filesystem::path& path) {
    if (!std::filesystem::is_regular_file(path)) return;
    std::filesystem::resize_file(path, std::filesystem::file_size(path) + 24);
  }

  Extent extent_;
  int error_;
  std::optional<Hook> hook_;
  std::size_t calls_ = 0;
  bool has_struck_ = false;
  std::vector<std::filesystem::path> unsynced_;
};

class FailedCall : public testing::TestWithParam<Situation> {};

TEST_P(FailedCall, ChangesNothingAndCanBeTriedAgain) {
  CallFault fault(CallFault::Extent::one_call, EIO);
  EXPECT_GT(try_every_number(GetParam(), fault, fast_directory()), 0U);
}

TEST_P(FailedCall, ChangesNothingEvenIfAllLaterCallsFailToo) {
  CallFault fault(CallFault::Extent::all_later_calls, ENOSPC);
  EXPECT_GT(try_every_number(GetParam(), fault, fast_directory()), 0U);
}

INSTANTIATE_TEST_SUITE_P(, FailedCall, testing::ValuesIn(situations()),
                         testing::PrintToStringParamName());

TEST(FailedGrowth, LeavesATableThatClosesIntact) {
  const Scratch scratch(fast_directory());
  Index index = Index::open(scratch / "index");
  const Model model = fill(index, 10);
  CallFault fault(CallFault::Extent::one_call, ENOSPC);
  fault.arm(0);
  EXPECT_EQ(failure_of([&] { index.reserve(10'000); }), ErrorCode::no_space);
  index.close();
  EXPECT_TRUE(holds_exactly(Index::open(scratch / "index", {.access = Access::read_only}), model));
}

}  // namespace
}  // namespace hashdex::test
