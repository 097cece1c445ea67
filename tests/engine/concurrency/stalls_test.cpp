// No party may hang another. Where one would, an alarm ends the child process, and so the test
// fails.

#include <fcntl.h>
#include <gtest/gtest.h>
#include <pthread.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "hashdex/inspect.hpp"
#include "io/directory.hpp"
#include "io/file.hpp"
#include "support/child.hpp"
#include "support/hook.hpp"
#include "support/model.hpp"
#include "support/scratch.hpp"
#include "table/header.hpp"

namespace hashdex::test {
namespace {

class Stalls : public testing::Test {
 protected:
  Stalls() {
    Index index = Index::open(path, {.table = {.groups = 2, .fixed = true}});
    fill(index, 1);
    model = fill(index, 100);
  }

  static void expect_to_end(const std::function<void()>& body) {
    Child child([&] {
      ::alarm(60);
      body();
    });
    EXPECT_EQ(child.wait(), 0);
  }

  [[nodiscard]] Index reading() const { return Index::open(path, {.access = Access::read_only}); }

  /// Starts a writer, and returns once its work has come to that call, where it does `delay`.
  void hold_writer(const std::function<void(Index&)>& work, io::Operation operation,
                   const std::string& file, const std::function<void()>& delay) {
    writer.emplace([&] {
      Index index = Index::open(path);
      const Hook hook([&](io::Operation next, const std::filesystem::path& on) {
        if (next != operation || on.filename() != file) return 0;
        write_file(scratch / "held", "");
        delay();
        return 0;
      });
      work(index);
    });
    while (!std::filesystem::exists(scratch / "held")) ::usleep(1000);
  }

  static void commit_large_batch(Index& index) {
    Batch batch;
    for (int i = 0; i < 20'000; ++i) batch.put("key" + std::to_string(i), "new");
    index.commit(batch);
  }

  void expect_every_read_to_be_busy(const Index& index) const {
    const std::vector<std::function<void()>> reads = {[&] { std::ignore = index.get("key99"); },
                                                      [&] { std::ignore = index.reader().get("key0"); },
                                                      [&] { std::ignore = index.size(); },
                                                      [&] { contents_of(index); },
                                                      [&] { std::ignore = index.check(); },
                                                      [&] { std::ignore = Inspector(index).survey(); },
                                                      [&] { std::ignore = reading().get("key0"); }};
    expect_to_end([&] {
      std::vector<std::jthread> threads;
      threads.reserve(reads.size());
      for (const auto& read : reads) {
        threads.emplace_back([&] { EXPECT_EQ(failure_of(read), ErrorCode::busy); });
      }
    });
  }

  /// Threads that look up chained keys until they are destroyed.
  static std::vector<std::jthread> start_readers(const Index& index, int count) {
    std::vector<std::jthread> threads;
    threads.reserve(static_cast<std::size_t>(count));
    for (int i = 0; i < count; ++i) {
      threads.emplace_back([&](const std::stop_token& stop) {
        while (!stop.stop_requested()) ASSERT_EQ(index.get("key99"), "value99");
      });
    }
    return threads;
  }

  Scratch scratch{fast_directory()};
  std::filesystem::path path = scratch / "index";
  Model model;
  std::optional<Child> writer;
};

TEST_F(Stalls, ReadsAreBusyBesideAWriterThatIsStoppedInABatch) {
  const Index index = reading();
  hold_writer(commit_large_batch, io::Operation::write, "overflow.mdb",
              [] { std::raise(SIGSTOP); });
  expect_every_read_to_be_busy(index);
}

TEST_F(Stalls, ReadsAreBusyBesideAWriterThatIsStoppedWhileReplacingFiles) {
  const Index index = reading();
  hold_writer(&Index::clear, io::Operation::rename, "table", [] { std::raise(SIGSTOP); });
  expect_every_read_to_be_busy(index);
}

TEST_F(Stalls, ReadsWaitForAWriterWhoseBatchTakesLong) {
  const Index index = reading();
  hold_writer(commit_large_batch, io::Operation::write, "overflow.mdb",
              [] { std::this_thread::sleep_for(std::chrono::milliseconds(5500)); });
  EXPECT_EQ(index.get("key0"), "new");
  EXPECT_EQ(writer->wait(), 0);
}

TEST_F(Stalls, AMissWaitsOnlyForOneStepOfARehash) {
  Index::open(path).rehash({.capacity = 100'000, .fixed = false});
  const Index index = reading();
  writer.emplace([&] {
    Index own = Index::open(path);
    for (std::uint64_t keys = 200'000;; keys ^= 100'000) own.rehash({.capacity = keys});
  });
  // A reader that had to wait for each whole rehash would never see one under way.
  expect_to_end([&] {
    const io::File table = io::File::open(path / "table", io::Mode::read);
    const auto is_rehashing = [&] {
      table::Shape shape{};
      std::ignore =
          table.read(offsetof(table::Header, shape), writable_bytes(std::span(&shape, 1)));
      return shape.previous.group_count != 0 ? shape.layout.group_count : 0;
    };
    for (int seen = 0; seen < 20;) {
      const std::uint64_t before = is_rehashing();
      ASSERT_FALSE(index.contains("absent"));
      if (before != 0 && before == is_rehashing()) ++seen;
    }
  });
}

TEST_F(Stalls, AWriteIsBusyBesideAReaderThatIsStoppedInTheChains) {
  expect_to_end([&] {
    Index index = Index::open(path);
    {
      const io::File store = io::File::open(path / "overflow.mdb", io::Mode::read);
      struct flock as_a_reader {};
      as_a_reader.l_type = F_RDLCK;
      as_a_reader.l_start = 1;
      ASSERT_EQ(::fcntl(store.descriptor(), F_OFD_SETLK, &as_a_reader), 0);
      EXPECT_EQ(failure_of([&] { index.put("chained", ""); }), ErrorCode::busy);
      EXPECT_TRUE(holds_exactly(index, model));
    }
    index.put("chained", model["chained"]);
    EXPECT_TRUE(holds_exactly(index, model));
  });
}

TEST_F(Stalls, ReadersOfChainedKeysDoNotStarveTheWriter) {
  expect_to_end([&] {
    Index index = Index::open(path);
    const std::array<Index, 4> others = {reading(), reading(), reading(), reading()};
    std::vector<std::vector<std::jthread>> readers;
    readers.reserve(others.size() + 1);
    for (const Index& other : others) readers.push_back(start_readers(other, 1));
    readers.push_back(start_readers(index, 4));
    for (int i = 0; i < 3000; ++i) index.put("new" + std::to_string(i), "");
  });
}

TEST_F(Stalls, HundredsOfReadersDoNotStarveCompaction) {
  expect_to_end([&] {
    Index index = Index::open(path);
    index.rehash({.capacity = 1000, .fixed = false});
    std::vector<std::jthread> readers = start_readers(index, 300);
    index.compact();
    for (std::jthread& reader : readers) reader.request_stop();
    EXPECT_EQ(index.stats().generation, 2);
  });
}

TEST_F(Stalls, AForkedChildReadsChainedKeysThroughItsOwnHandleAndAnInheritedReadOnlyOne) {
  Index index = Index::open(path);
  const Index inherited = reading();
  index.put("chained", model["chained"]);
  ASSERT_EQ(inherited.get("key99"), "value99");
  expect_to_end([&] {
    EXPECT_TRUE(holds_exactly(reading(), model));
    EXPECT_TRUE(holds_exactly(inherited, model));
  });
}

TEST_F(Stalls, AReaderKeepsItsViewsButNoDescriptorsThroughCompactions) {
  Index index = Index::open(path);
  Reader reader = index.reader();
  std::vector<std::string_view> views;
  std::size_t descriptors = 0;
  for (int round = 0; round < 20; ++round) {
    index.put("key0", std::to_string(round));
    index.compact();
    views.push_back(reader.get("key0").value());
    if (round == 0) descriptors = io::list_directory("/proc/self/fd").size();
  }
  EXPECT_EQ(io::list_directory("/proc/self/fd").size(), descriptors);
  for (std::size_t round = 0; round < views.size(); ++round)
    EXPECT_EQ(views[round], std::to_string(round));
}

TEST_F(Stalls, ACancelledThreadFinishesItsCallsFirst) {
  expect_to_end([&] {
    std::thread([&] {
      ::pthread_cancel(::pthread_self());
      Index index = Index::open(path);
      model["chained"].assign(20'000'000, 'v');
      index.put("chained", model["chained"]);
      index.compact();
      index.freeze(scratch / "frozen");
      std::ignore =
          failure_of([&] { return Index::open(path, {.wait = std::chrono::milliseconds(5)}); });
      std::ignore = reading().check();
      index.put("last", model["last"]);
      index.close();
      ::pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, nullptr);
    }).join();
    EXPECT_TRUE(model.contains("last"));
    EXPECT_TRUE(holds_exactly(reading(), model));
  });
}

}  // namespace
}  // namespace hashdex::test
