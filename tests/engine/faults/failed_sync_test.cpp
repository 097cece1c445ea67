// After a failed sync the kernel may take the pages for written, and it reports the failure to no
// descriptor that is opened later. So no later sync of those records may be believed.

#include <gtest/gtest.h>

#include <cerrno>
#include <csignal>

#include "support/as_if_large.hpp"
#include "support/child.hpp"
#include "support/hook.hpp"
#include "support/model.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

class FailedSync : public testing::Test {
 protected:
  static bool is_segment(const std::filesystem::path& file) {
    return file.filename().string().starts_with("records.segment-");
  }

  static Hook failing_syncs_of_the_records() {
    return Hook([](io::Operation operation, const std::filesystem::path& file) {
      return operation == io::Operation::sync && is_segment(file) ? EIO : 0;
    });
  }

  void expect_next_writer_to_rewrite(const Model& model) const {
    std::optional<io::Operation> first;
    const Hook hook([&](io::Operation operation, const std::filesystem::path& file) {
      if (!first && is_segment(file)) first = operation;
      return 0;
    });
    EXPECT_TRUE(holds_exactly(Index::open(path), model));
    EXPECT_EQ(first, io::Operation::write);
  }

  Scratch scratch{fast_directory()};
  std::filesystem::path path = scratch / "index";
};

TEST_F(FailedSync, MakesTheNextWriterWriteTheUnsyncedRecordsAgain) {
  Model model;
  {
    Index index = Index::open(path);
    model = fill(index, 10);
    const Hook hook = failing_syncs_of_the_records();
    EXPECT_EQ(failure_of([&] { index.sync(); }), ErrorCode::io);
  }
  expect_next_writer_to_rewrite(model);
}

TEST_F(FailedSync, WhileOpeningAfterAKillMakesTheNextWriterWriteThemAgain) {
  Child killed([&] {
    Index index = Index::open(path);
    index.put("key", "value");
    std::raise(SIGKILL);
  });
  ASSERT_EQ(killed.wait(), 128 + SIGKILL);
  {
    const Hook hook = failing_syncs_of_the_records();
    EXPECT_EQ(failure_of([&] { return Index::open(path); }), ErrorCode::io);
  }
  expect_next_writer_to_rewrite({{"key", "value"}});
}

TEST_F(FailedSync, OfASealedSegmentStopsTheWriterAndMakesTheNextOneWriteThemAgain) {
  const AsIfLarge large(AsIfLarge::Threads::none);
  Model model;
  {
    Index index = Index::open(path, {.table = {.capacity = 1000}});
    index.put("first", model["first"]);
    const auto fill_some_segments = [&] {
      for (int i = 0; i < 50; ++i) {
        const std::string value(500, 'v');
        index.put(std::to_string(i), value);
        model[std::to_string(i)] = value;
      }
    };
    {
      const Hook hook = failing_syncs_of_the_records();
      EXPECT_EQ(failure_of(fill_some_segments), ErrorCode::io);
    }
    EXPECT_EQ(failure_of([&] { index.sync(); }), ErrorCode::io);
  }
  expect_next_writer_to_rewrite(model);
}

TEST_F(FailedSync, StopsEverySharedWriterUntilItIsReopened) {
  Index busy = Index::open(path, {.shared = true});
  Index idle = Index::open(path, {.shared = true});
  Model model = fill(idle, 10);
  Child failing([&] {
    Index index = Index::open(path, {.shared = true});
    const Hook hook = failing_syncs_of_the_records();
    EXPECT_EQ(failure_of([&] { index.sync(); }), ErrorCode::io);
  });
  ASSERT_EQ(failing.wait(), 0);
  const auto expect_refusals = [&](Index& index) {
    EXPECT_EQ(failure_of([&] { index.put("refused", ""); }), ErrorCode::io);
    EXPECT_EQ(failure_of([&] { index.erase("key0"); }), ErrorCode::io);
    EXPECT_EQ(failure_of([&] { index.increment("count"); }), ErrorCode::io);
    EXPECT_EQ(failure_of([&] { index.compact(); }), ErrorCode::io);
    EXPECT_EQ(failure_of([&] { index.clear(); }), ErrorCode::io);
    EXPECT_EQ(failure_of([&] { index.sync(); }), ErrorCode::io);
    EXPECT_EQ(contents_of(index), model);
  };
  expect_refusals(busy);

  // One that was idle all along must still hear of it, though a new writer has mended the index.
  Index reopened = Index::open(path, {.shared = true});
  reopened.put("later", model["later"] = "value");
  expect_refusals(idle);
  reopened.close();
  EXPECT_TRUE(holds_exactly(Index::open(path, {.access = Access::read_only}), model));
}

}  // namespace
}  // namespace hashdex::test
