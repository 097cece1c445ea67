// Cases that have bitten the users of similar stores.

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <thread>

#include "api/fixture.hpp"
#include "log/segment.hpp"
#include "support/as_if_large.hpp"
#include "support/child.hpp"
#include "support/mounts.hpp"

namespace hashdex::test {
namespace {

using Pitfalls = AtFreshPath;

const TableOptions one_chain = {.groups = 1, .fixed = true, .group_size = 1};

TEST_F(Pitfalls, SecondWriterInOneProcessIsRefusedAndClosingAReaderFreesNothing) {
  Index index = open(one_chain);
  Model model = fill(index, 10);
  std::filesystem::create_directory_symlink(path, scratch / "alias");
  for (const std::filesystem::path& name : {path, scratch / "alias"}) {
    EXPECT_TRUE(holds_exactly(Index::open(name, {.access = Access::read_only}), model));
    EXPECT_EQ(failure_of([&] { return Index::open(name); }), ErrorCode::busy);
  }
  EXPECT_EQ(Child([&] { EXPECT_EQ(failure_of([&] { return open(); }), ErrorCode::busy); }).wait(),
            0);
  index.put("more", model["more"]);
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(Pitfalls, WriterLeavesAloneAnIndexThatHasTakenItsPath) {
  Index other = Index::open(scratch / "other", {.table = one_chain});
  const Model others = fill(other, 20);
  other.close();
  const auto exchange_paths = [&] {
    std::filesystem::rename(path, scratch / "aside");
    std::filesystem::rename(scratch / "other", path);
    std::filesystem::rename(scratch / "aside", scratch / "other");
  };

  Index index = open(one_chain);
  const Model own = fill(index, 1);
  exchange_paths();
  EXPECT_EQ(failure_of([&] { index.clear(); }), ErrorCode::io);
  EXPECT_EQ(failure_of([&] { index.put("chained", ""); }), ErrorCode::io);
  index.close();
  EXPECT_TRUE(holds_exactly(open_read_only(), others));
  exchange_paths();

  Builder builder(path, {}, {.replace = true});
  builder.add("new", "");
  exchange_paths();
  EXPECT_EQ(failure_of([&] { builder.finish(); }), ErrorCode::io);
  EXPECT_TRUE(holds_exactly(open_read_only(), others));
  EXPECT_TRUE(holds_exactly(Index::open(scratch / "other"), own));
}

TEST_F(Pitfalls, MessagesToClosedStandardStreamsAreNotWrittenToTheIndex) {
  Child daemon([&] {
    for (const int stream : {0, 1, 2}) ::close(stream);
    Index index = open(one_chain);
    fill(index, 10);
    for (const int stream : {0, 1, 2}) EXPECT_EQ(::write(stream, "stray", 5), -1);
  });
  EXPECT_EQ(daemon.wait(), 0);
  EXPECT_EQ(open().size(), 10);
}

TEST_F(Pitfalls, WriterWaitsOnlyIfAskedTo) {
  Index first = open();
  EXPECT_EQ(failure_of([&] { return Index::open(path, {.wait = std::chrono::milliseconds(5)}); }),
            ErrorCode::busy);
  const std::jthread closing([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    first.put("key", "value");
    first.close();
  });
  EXPECT_EQ(Index::open(path, {.wait = std::chrono::minutes(1)}).get("key"), "value");
}

TEST_F(Pitfalls, ForkedChildNeitherClosesNorUnlocksNorWrites) {
  Index index = open(one_chain);
  Model model = fill(index, 10);
  const std::string table_before = read_file(path / "table");
  Child child([&] {
    EXPECT_EQ(failure_of([&] { index.put("child", ""); }), ErrorCode::invalid_argument);
    const Index destroyed = std::move(index);
  });
  EXPECT_EQ(child.wait(), 0);
  EXPECT_EQ(read_file(path / "table"), table_before);
  EXPECT_EQ(failure_of([&] { return open(); }), ErrorCode::busy);

  const Child lingering([] { ::pause(); });
  index.put("parent", model["parent"]);
  index.close();
  EXPECT_TRUE(holds_exactly(open(), model));
}

TEST_F(Pitfalls, ReaderNeedsNoWritePermissionEvenToRecover) {
  using std::filesystem::perms;
  constexpr perms writing = perms::owner_write | perms::group_write | perms::others_write;
  constexpr uid_t nobody = 65534;
  std::filesystem::permissions(scratch.path(), perms::all);
  Index index = open(one_chain);
  const Model model = fill(index, 50);
  std::filesystem::copy(path, scratch / "dirty");
  index.close();

  for (const std::filesystem::path& directory : {path, scratch / "dirty"}) {
    for (const auto& file : std::filesystem::directory_iterator(directory)) {
      std::filesystem::permissions(file, perms::all & ~writing);
    }
    std::filesystem::permissions(directory, perms::all & ~writing);
    Child reader([&] {
      if (::geteuid() == 0) {
        ASSERT_EQ(::setuid(nobody), 0);
      }
      const Index reading = Index::open(directory, {.access = Access::read_only});
      EXPECT_TRUE(holds_exactly(reading, model));
      EXPECT_EQ(reading.stats().needs_recovery, directory != path);
      EXPECT_EQ(failure_of([&] { return Index::open(directory); }), ErrorCode::permission_denied);
    });
    EXPECT_EQ(reader.wait(), 0);
    std::filesystem::permissions(directory, perms::all);
  }
}

// Under a limit the mappings have little room to grow, so this also moves them many times.
TEST_F(Pitfalls, SmallAddressSpaceSufficesAndAViewMayBePutWhileTheFileMoves) {
  std::uint64_t pages_in_use = 0;
  std::ifstream("/proc/self/statm") >> pages_in_use;
  if (pages_in_use * page_bytes > gibibyte) GTEST_SKIP() << "a sanitizer reserves terabytes";
  Child child([&] {
    const rlim_t limit_bytes = pages_in_use * page_bytes + 200 * mebibyte;
    const rlimit limit{limit_bytes, limit_bytes};
    ASSERT_EQ(::setrlimit(RLIMIT_AS, &limit), 0);
    Index index = open(one_chain);
    Model model = {{"0", std::string(mebibyte, 'v')}};
    index.put("0", model["0"]);
    Reader reader = index.reader();
    for (int i = 1; i < 10; ++i) {
      index.put(std::to_string(i), reader.get(std::to_string(i - 1)).value());
      model[std::to_string(i)] = model["0"];
    }
    index.compact();
    EXPECT_TRUE(holds_exactly(index, model));
  });
  EXPECT_EQ(child.wait(), 0);
}

TEST_F(Pitfalls, ChainsTakeKeysOfAnyLength) {
  Index index = open(one_chain);
  Model model = fill(index, 1);
  for (const std::size_t length : {0UL, 511UL, 512UL, max_key_bytes}) {
    const std::string key(length, 'k');
    index.put(key, "first");
    index.put(key, model[key] = std::to_string(length));
  }
  EXPECT_EQ(index.stats().overflow_keys, 4);
  index.close();
  index = open();
  EXPECT_TRUE(holds_exactly(index, model));
  for (const auto& [key, value] : model) EXPECT_TRUE(index.erase(key));
}

// The benchmark times this. Were it quadratic, the test would run into its time limit.
TEST_F(Pitfalls, HundredThousandKeysMayShareOneHashValue) {
  Builder builder(path, {.table = {.probe_limit = 4, .hash = parse_hash("weighted:0")}});
  for (int i = 0; i < 100'000; ++i) builder.add(std::to_string(i), std::to_string(-i));
  builder.finish();
  const Index index = open();
  EXPECT_EQ(index.stats().overflow_keys, 100'000 - 4 * 6);
  Reader reader = index.reader();
  for (int i = 0; i < 100'000; ++i) ASSERT_EQ(reader.get(std::to_string(i)), std::to_string(-i));
}

// The table knows a segment only by its number modulo the size of the ring.
TEST_F(Pitfalls, SegmentNumbersGoRoundTheRingBesideAnOldReader) {
  const AsIfLarge large(AsIfLarge::Threads::none);
  const Scratch fast(fast_directory());
  Index index = Index::open(fast / "index", {.table = {.groups = 1, .fixed = true}});
  Model model = fill(index, 10);
  Reader reader = index.reader();
  const std::string_view first_view = reader.get("key0").value();
  for (std::uint64_t round = 0; round < 5 * log::ring_size; ++round) {
    const std::string key = "key" + std::to_string(round % 8);
    index.put(key, model[key] = std::to_string(round) + std::string(1000, 'v'));
    if (round % 100 == 0) {
      ASSERT_EQ(reader.get(key), model[key]);
    }
  }
  const std::string newest = index.stats().segments.back().file.string();
  EXPECT_GT(std::stoull(newest.substr(newest.rfind('-') + 1)), log::ring_size);
  EXPECT_EQ(first_view, "value0");
  index.close();
  std::filesystem::remove(fast / "index" / "table");
  EXPECT_TRUE(holds_exactly(Index::open(fast / "index"), model));
}

TEST_F(Pitfalls, TheLogRefusesToOutgrowTheRing) {
  const auto reach = [&](std::uint64_t numbers) {
    const log::SegmentNumber first{1000};
    return failure_of(
        [&] { log::require_room_in_ring(path, first, log::first_offset_in(first + numbers), 0); });
  };
  EXPECT_EQ(reach(log::ring_size - 2), std::nullopt);
  EXPECT_EQ(reach(log::ring_size), ErrorCode::no_space);
}

TEST_F(Pitfalls, AnOrdinaryUserMayHaveLockedAllFutureMemory) {
  std::filesystem::permissions(scratch.path(), std::filesystem::perms::all);
  Child child([&] {
    const rlimit usual_limit{8 * mebibyte, 8 * mebibyte};
    if (::setrlimit(RLIMIT_MEMLOCK, &usual_limit) != 0) return;
    if (::geteuid() == 0) become_user(1234);
    ASSERT_EQ(::mlockall(MCL_FUTURE), 0);
    Index index = open();
    const Model model = fill(index, 1);
    EXPECT_EQ(open_read_only().get("key0"), "value0");
    index.close();
    EXPECT_EQ(open().get("key0"), "value0");
  });
  EXPECT_EQ(child.wait(), 0);
}

// What makes that quadratic elsewhere is that the dump's order is the new table's hash order.
TEST_F(Pitfalls, KeysPutInTheOrderOfADumpDoNotCluster) {
  Index original = open();
  fill(original, 20'000);
  Index copy = Index::open(scratch / "copy", {.table = {.probe_limit = 64}});
  for (const auto& [key, value] : original) copy.put(key, value);
  copy.close();
  EXPECT_FALSE(std::filesystem::exists(scratch / "copy" / "overflow.mdb"));
}

TEST_F(Pitfalls, PlainCopyOfALiveIndexIsAPrefixOrAClearError) {
  open({.probe_limit = 2}).close();
  Child writer([&] {
    for (int i = 0;;) {
      Index index = open();
      for (const int end = i + 300; i < end; ++i)
        index.put("key" + std::to_string(i), "value" + std::to_string(i));
      if (i % 1500 == 0) index.compact();
      std::this_thread::sleep_for(std::chrono::milliseconds(i / 3000));
    }
  });
  for (int prefixes = 0; prefixes < 30;) {
    const std::filesystem::path copy = scratch / "copy";
    std::filesystem::remove_all(copy);
    // It fails when a staged file vanishes under it, and a careless user would not notice.
    std::ignore =
        std::system(("cp -r " + path.string() + " " + copy.string() + " 2>/dev/null").c_str());
    const std::optional<ErrorCode> failure = failure_of([&] {
      const Index index = Index::open(copy, {.access = Access::read_write});
      Model prefix;
      while (prefix.size() < index.size()) {
        const std::string number = std::to_string(prefix.size());
        prefix.emplace("key" + number, "value" + number);
      }
      EXPECT_TRUE(holds_exactly(index, prefix));
      ++prefixes;
    });
    ASSERT_EQ(failure.value_or(ErrorCode::damaged), ErrorCode::damaged);
  }
  EXPECT_EQ(writer.kill(), 128 + SIGKILL);
}

}  // namespace
}  // namespace hashdex::test
