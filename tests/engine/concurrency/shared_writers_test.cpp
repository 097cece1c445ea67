#include <gmock/gmock.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <list>
#include <thread>

#include "hashdex/builder.hpp"
#include "support/as_if_large.hpp"
#include "support/child.hpp"
#include "support/hook.hpp"
#include "support/model.hpp"
#include "support/mounts.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

class SharedWriters : public testing::Test {
 protected:
  [[nodiscard]] Index shared() const { return Index::open(path, {.shared = true}); }
  [[nodiscard]] Index reading() const { return Index::open(path, {.access = Access::read_only}); }

  static void count_and_put(Index& index, int times) {
    for (int i = 0; i < times; ++i)
      index.put("got " + std::to_string(index.increment("count")), "");
  }

  void expect_count(int count) const {
    Model model = {{"count", std::to_string(count)}};
    while (count > 0) model["got " + std::to_string(count--)];
    EXPECT_TRUE(holds_exactly(reading(), model));
  }

  void wait_for_file(const char* name) const {
    while (!std::filesystem::exists(scratch / name)) ::usleep(1000);
  }

  Scratch scratch{fast_directory()};
  std::filesystem::path path = scratch / "index";
};

TEST_F(SharedWriters, RaceToCreateTheIndexAndLoseNoWrite) {
  const AsIfLarge large(AsIfLarge::Threads::as_usual);
  std::list<Child> writers;
  for (int number = 0; number < 4; ++number) {
    writers.emplace_back([&] {
      Index index = shared();
      count_and_put(index, 1500);
      number % 2 == 0 ? index.compact() : index.rehash();
      count_and_put(index, 1500);
      index.close();
    });
  }
  for (Child& writer : writers) EXPECT_EQ(writer.wait(), 0);
  expect_count(12'000);
  EXPECT_FALSE(reading().stats().needs_recovery);
}

TEST_F(SharedWriters, AndExclusiveOnesKeepEachOtherOutAndSayWhy) {
  const auto message_of = [&](const Options& options) {
    try {
      std::ignore = Index::open(path, options);
    } catch (const Error& error) {
      EXPECT_EQ(error.code(), ErrorCode::busy);
      return std::string(error.what());
    }
    return std::string();
  };
  using testing::HasSubstr;
  Index index = Index::open(path);
  EXPECT_THAT(message_of({}), testing::AllOf(HasSubstr("shared"), HasSubstr("this very process")));
  EXPECT_THAT(message_of({.shared = true}), HasSubstr("shared"));
  index.close();
  index = shared();
  EXPECT_THAT(message_of({}), HasSubstr("shared"));
  EXPECT_EQ(failure_of([&] { Index::repair(path); }), ErrorCode::busy);
}

TEST_F(SharedWriters, FollowALoadAndAClearByAnother) {
  Index service = shared();
  service.put("before", "");
  Builder builder(path, {.shared = true}, {.replace = true});
  builder.add("loaded", "");
  builder.finish();
  service.put("after", "");
  EXPECT_TRUE(holds_exactly(service, {{"loaded", ""}, {"after", ""}}));
  shared().clear();
  count_and_put(service, 3);
  expect_count(3);
}

TEST_F(SharedWriters, KeepWorkingInForkedChildren) {
  const AsIfLarge large(AsIfLarge::Threads::none);
  Index index = shared();
  count_and_put(index, 1000);
  Reader reader = index.reader();
  const std::string_view view = reader.get("count").value();
  Transaction transaction = index.begin_transaction();
  std::list<Child> children;
  for (int number = 0; number < 3; ++number) {
    children.emplace_back([&] {
      ::alarm(60);
      transaction.abort();  // The parent's goes on.
      EXPECT_TRUE(index.contains("got 1000") && reader.contains("got 1"));
      count_and_put(index, 1000);
      EXPECT_EQ(view, "1000");
      index.close();
    });
  }
  transaction.put("got " + std::to_string(transaction.increment("count")), "");
  transaction.commit();
  count_and_put(index, 999);
  for (Child& child : children) EXPECT_EQ(child.wait(), 0);
  expect_count(5000);
}

TEST_F(SharedWriters, GetBusyBesideAStoppedOneAndTakeOverWhenItDies) {
  Index index = shared();
  count_and_put(index, 1);
  Child stopped([&] {
    Index own = shared();
    Transaction transaction = own.begin_transaction();
    transaction.put("never committed", "");
    write_file(scratch / "held", "");
    std::raise(SIGSTOP);
  });
  wait_for_file("held");
  expect_count(1);
  EXPECT_EQ(failure_of([&] { index.put("refused", ""); }), ErrorCode::busy);
  stopped.kill();
  count_and_put(index, 1);
  expect_count(2);
}

TEST_F(SharedWriters, WaitForOneWhoseDiskIsSlowButNotForALoadThatGetsNoInput) {
  Index index = shared();
  count_and_put(index, 1);
  Child slow([&] {
    Index own = shared();
    std::atomic<bool> is_first = true;
    const Hook slow_disk([&](io::Operation operation, const std::filesystem::path& /*file*/) {
      if (operation != io::Operation::sync || !is_first.exchange(false)) return 0;
      write_file(scratch / "held", "");
      std::this_thread::sleep_for(std::chrono::milliseconds(3500));
      return 0;
    });
    own.sync();
  });
  wait_for_file("held");
  count_and_put(index, 1);
  EXPECT_EQ(slow.wait(), 0);

  const Builder stalled(path, {.shared = true}, {.replace = true});
  EXPECT_EQ(failure_of([&] { index.put("refused", ""); }), ErrorCode::busy);
  expect_count(2);
}

// A process id means nothing in another namespace, so a dead writer must be known without one.
TEST_F(SharedWriters, TakeOverFromAnotherUserInAnotherPidNamespace) {
  if (::geteuid() != 0) GTEST_SKIP() << "only root can become another user";
  std::filesystem::permissions(scratch.path(), std::filesystem::perms::all);
  const mode_t mask = ::umask(0);
  Index index = shared();
  ::umask(mask);
  Child container([&] {
    if (::unshare(CLONE_NEWPID) != 0) ::_exit(77);
    Child first_process([&] {
      become_user(1234);
      const AsIfLarge large(AsIfLarge::Threads::none);
      Index own = shared();
      count_and_put(own, 1000);
      const Transaction never_ended = own.begin_transaction();
      ::_exit(0);
    });
    ::_exit(first_process.wait());
  });
  const int status = container.wait();
  if (status == 77) GTEST_SKIP() << "namespaces are not allowed here";
  EXPECT_EQ(status, 0);
  count_and_put(index, 10);
  expect_count(1010);
}

using SharingThreads = SharedWriters;

TEST_F(SharingThreads, AllGetTheirTurnsWhileAReaderSeesWholeCommits) {
  const AsIfLarge large(AsIfLarge::Threads::as_usual);
  shared().put("a", "0");
  shared().put("b", "0");
  std::array<std::atomic<int>, 3> commits{};
  std::vector<std::jthread> writers;
  writers.reserve(commits.size());
  for (std::atomic<int>& own : commits) {
    writers.emplace_back([&](const std::stop_token& stop) {
      for (Index index = shared(); !stop.stop_requested(); ++own) {
        index.transact([](Transaction& transaction) {
          transaction.increment("a", 3);
          transaction.increment("b", -3);
        });
      }
    });
  }
  const Index index = reading();
  const std::array<std::string_view, 2> keys = {"a", "b"};
  for (int round = 0; round < 1000 || std::ranges::any_of(commits, [](int n) { return n < 1000; });
       ++round) {
    const auto values = index.get_together(keys);
    ASSERT_EQ(std::stoll(values[0].value()), -std::stoll(values[1].value()));
  }
}

TEST_F(SharingThreads, ShareSyncsAndShowNoWriteBeforeItsSync) {
  Index index = Index::open(path, {.durability = Durability::sync});
  count_and_put(index, 1);
  const Index watcher = reading();
  std::atomic<int> syncs = 0;
  {
    const Hook slow_disk([&](io::Operation operation, const std::filesystem::path& /*file*/) {
      if (operation != io::Operation::sync) return 0;
      if (++syncs == 1) {
        EXPECT_EQ(watcher.get("count"), "1");
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
      return 0;
    });
    std::array<std::jthread, 16> threads;
    for (std::jthread& thread : threads) thread = std::jthread([&] { count_and_put(index, 10); });
  }
  EXPECT_LT(syncs, 320 / 2);
  expect_count(161);
}

}  // namespace
}  // namespace hashdex::test
