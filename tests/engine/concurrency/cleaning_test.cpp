#include <gtest/gtest.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <future>
#include <thread>

#include "engine/concurrency/story.hpp"
#include "support/as_if_large.hpp"
#include "support/child.hpp"
#include "support/hook.hpp"
#include "support/model.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

class CleaningThreads : public testing::Test {
 protected:
  void overwrite(Index& index, int count) {
    for (int i = 0; i < count; ++i) {
      const std::string key = std::to_string(random() % 500);
      if (random() % 5 != 0) {
        index.put(key, model[key] = std::to_string(random()));
      } else {
        ASSERT_EQ(index.erase(key), model.erase(key) == 1);
      }
    }
  }

  /// Writes until a segment is being sealed, whose thread then waits for `resume`.
  void hold_the_sealing(Index& index) {
    hook.emplace([&, writing = std::this_thread::get_id()](io::Operation operation,
                                                           const std::filesystem::path& /*file*/) {
      if (operation != io::Operation::sync || std::this_thread::get_id() == writing ||
          is_held.exchange(true))
        return 0;
      ::pthread_sigmask(SIG_BLOCK, nullptr, &its_mask);
      EXPECT_EQ(resume.get_future().wait_for(std::chrono::seconds(30)), std::future_status::ready);
      return 0;
    });
    while (!is_held) {
      overwrite(index, 10);
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
  }

  AsIfLarge large{AsIfLarge::Threads::as_usual};
  Scratch scratch{fast_directory()};
  std::filesystem::path path = scratch / "index";
  std::mt19937 random{1};
  Model model;
  std::atomic<bool> is_held = false;
  sigset_t its_mask{};
  std::promise<void> resume;
  std::optional<Hook> hook;
};

TEST_F(CleaningThreads, LoseNoWriteAndKeepTheFilesSmall) {
  for (const TableOptions& table :
       {TableOptions{}, TableOptions{.probe_limit = 1, .group_size = 2}}) {
    std::filesystem::remove_all(path);
    model.clear();
    Index index = Index::open(path, {.table = table});
    overwrite(index, 20'000);
    EXPECT_TRUE(holds_exactly(index, model));
    index.close();
    index = Index::open(path, {.access = Access::read_only});
    EXPECT_TRUE(holds_exactly(index, model));
    EXPECT_GT(index.stats().generation, 1);
    EXPECT_FALSE(index.stats().needs_recovery);
  }
}

TEST_F(CleaningThreads, LetReadersReadCorrectly) {
  Index index = Index::open(path, {.table = {.capacity = 3000}});
  begin_story(index);
  const Index other = Index::open(path, {.access = Access::read_only});
  std::vector<std::jthread> readers;
  for (const Index* handle : {&std::as_const(index), &other}) {
    readers.emplace_back([handle](const std::stop_token& stop) {
      follow_story(*handle, 1, [&] { return stop.stop_requested(); });
    });
  }
  for (int chapter = 0; chapter < 6; ++chapter) tell_chapter(index, random, 1000);
}

TEST_F(CleaningThreads, ReportProgressOnlyOnTheThreadThatAsked) {
  std::atomic<int> reports = 0;
  const auto progress = [&, asking = std::this_thread::get_id()](std::uint64_t /*done*/,
                                                                 std::uint64_t /*total*/) {
    EXPECT_EQ(std::this_thread::get_id(), asking);
    ++reports;
  };
  Index index = Index::open(path, {.progress = progress});
  auto writing = std::async(std::launch::async, [&] { overwrite(index, 20'000); });
  do {
    index.compact();
  } while (writing.wait_for(std::chrono::seconds(0)) != std::future_status::ready || reports == 0);
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(CleaningThreads, HoldNoWriteTakeNoSignalAndAreFinishedByClose) {
  Index index = Index::open(path);
  hold_the_sealing(index);
  overwrite(index, 20);
  resume.set_value();
  index.close();
  for (const int signal : {SIGINT, SIGTERM, SIGALRM, SIGCHLD})
    EXPECT_EQ(sigismember(&its_mask, signal), 1);
  index = Index::open(path);
  EXPECT_TRUE(holds_exactly(index, model));
}

using Sealing = CleaningThreads;

TEST_F(Sealing, IsLeftAloneByAForkedChild) {
  Index index = Index::open(path);
  hold_the_sealing(index);
  Child child([&] {
    ::alarm(60);
    EXPECT_EQ(failure_of([&] { index.put("child", ""); }), ErrorCode::invalid_argument);
    const Index destroyed = std::move(index);
  });
  EXPECT_EQ(child.wait(), 0);
  resume.set_value();
  index.close();
  index = Index::open(path);
  EXPECT_TRUE(holds_exactly(index, model));
}

}  // namespace
}  // namespace hashdex::test
