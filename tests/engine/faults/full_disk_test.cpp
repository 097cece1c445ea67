// An index on a small disk of its own: the room of dead records comes back, however full it is.

#include <gtest/gtest.h>

#include <csignal>
#include <random>
#include <thread>

#include "base/bytes.hpp"
#include "support/child.hpp"
#include "support/model.hpp"
#include "support/mounts.hpp"

namespace hashdex::test {
namespace {

struct DiskCase {
  std::string name;
  void (*mount)(const std::filesystem::path& directory, const std::string& size);
  std::string size;
  std::size_t value_bytes;

  friend std::ostream& operator<<(std::ostream& out, const DiskCase& each) {
    return out << each.name;
  }
};

/// Numbered keys, whose values tell how often they were written. It remembers only that count.
class FullDisk : public testing::TestWithParam<DiskCase> {
 protected:
  template <typename Body>
  void on_the_disk(const Body& body) {
    with_private_mounts([&](const std::filesystem::path& root) {
      disk = root / "disk";
      GetParam().mount(disk, GetParam().size);
      disk_bytes = free_bytes();
      path = disk / "index";
      body();
    });
  }

  [[nodiscard]] std::uint64_t free_bytes() const { return std::filesystem::space(disk).available; }

  [[nodiscard]] static std::string value_of(std::size_t key, std::uint32_t version) {
    std::string value = std::to_string(key) + " " + std::to_string(version);
    value.resize(GetParam().value_bytes, '.');
    return value;
  }

  void put(Index& index, std::size_t key) {
    const std::uint32_t version = key < versions.size() ? versions[key] + 1 : 1;
    index.put(std::to_string(key), value_of(key, version));
    versions.resize(std::max(versions.size(), key + 1));
    versions[key] = version;
  }

  void erase(Index& index, std::size_t key) {
    EXPECT_EQ(index.erase(std::to_string(key)), versions[key] != 0);
    versions[key] = 0;
  }

  /// Adds keys until their records and the table take that much of the disk.
  void fill_to(Index& index, std::uint64_t percent) {
    const std::size_t keys_per_step = 1 + 16 * kibibyte / GetParam().value_bytes;
    while (needed_bytes(index.stats()) < disk_bytes * percent / 100) {
      for (std::size_t i = 0; i < keys_per_step; ++i) put(index, versions.size());
    }
  }

  void fill_up(Index& index) {
    const auto add_for_ever = [&] {
      for (;;) put(index, versions.size());
    };
    EXPECT_EQ(failure_of(add_for_ever), ErrorCode::no_space);
  }

  void overwrite(Index& index, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) put(index, random() % versions.size());
  }

  [[nodiscard]] std::size_t puts_that_fill_the_disk() const {
    return disk_bytes / GetParam().value_bytes;
  }

  [[nodiscard]] static std::uint64_t needed_bytes(const Stats& stats) {
    std::uint64_t bytes = stats.table_bytes;
    for (const SegmentStats& segment : stats.segments) bytes += segment.live_bytes;
    return bytes;
  }

  void expect_all_values(const Index& index) const {
    std::size_t keys = 0;
    for (std::size_t key = 0; key < versions.size(); ++key) {
      const auto wanted =
          versions[key] != 0 ? std::optional(value_of(key, versions[key])) : std::nullopt;
      ASSERT_TRUE(index.get(std::to_string(key)) == wanted) << key;
      if (wanted) ++keys;
    }
    EXPECT_EQ(index.size(), keys);
    EXPECT_TRUE(index.check().problems.empty());
  }

  std::filesystem::path disk;
  std::filesystem::path path;
  std::uint64_t disk_bytes = 0;
  std::vector<std::uint32_t> versions;  ///< 0 for a key that is erased.
  std::mt19937_64 random{1};
};

TEST_P(FullDisk, ThatIsSeventyPercentLiveIsOverwrittenForEverAndCompacted) {
  on_the_disk([&] {
    Index index = Index::open(path);
    fill_to(index, 70);
    overwrite(index, puts_that_fill_the_disk());
    const Stats before = index.stats();
    EXPECT_EQ(before.compaction_failure, "");
    index.compact();
    const Stats after = index.stats();
    EXPECT_LT(after.file_bytes, before.file_bytes);
    for (const SegmentStats& segment : after.segments)
      EXPECT_EQ(segment.live_bytes, segment.record_bytes);
    expect_all_values(index);
  });
}

TEST_P(FullDisk, TakesErasesAndThenPutsAgain) {
  on_the_disk([&] {
    Index index = Index::open(path);
    fill_up(index);
    EXPECT_GT(needed_bytes(index.stats()), disk_bytes / 100 * 85);
    index.close();

    // Cleaning comes to the newest keys last, so they are the hardest to get the room of.
    index = Index::open(path);
    const std::size_t count = versions.size();
    for (std::size_t key = count - count / 4; key < count; ++key) erase(index, key);
    fill_up(index);
    EXPECT_GT(versions.size() - count, count / 5);
    expect_all_values(index);

    for (std::size_t key = 0; key < versions.size(); ++key) erase(index, key);
    index.compact();
    EXPECT_GT(free_bytes(), disk_bytes / 100 * 97);
    expect_all_values(index);
  });
}

TEST_P(FullDisk, IsCompactedThoughNoWriteHasCleaned) {
  on_the_disk([&] {
    Index index = Index::open(path, {.auto_compact = false});
    fill_to(index, 70);
    EXPECT_EQ(failure_of([&] { overwrite(index, puts_that_fill_the_disk()); }),
              ErrorCode::no_space);
    index.compact();
    EXPECT_GT(free_bytes(), disk_bytes / 6);
    overwrite(index, puts_that_fill_the_disk() / 10);
    expect_all_values(index);
  });
}

TEST_P(FullDisk, ToItsLastBlockTakesAnEraseAndIsCompactedAndCleared) {
  on_the_disk([&] {
    Index index = Index::open(path);
    fill_up(index);
    index.close();
    const std::string take_the_rest =
        "cat /dev/zero > '" + (disk / "ballast").string() + "' 2> /dev/null";
    ASSERT_NE(std::system(take_the_rest.c_str()), 0);

    index = Index::open(path);
    erase(index, 0);
    index.compact();
    expect_all_values(index);
    index.clear();
    versions.clear();
    fill_to(index, 70);
    expect_all_values(index);
  });
}

TEST_P(FullDisk, IsNotFilledByWritersThatLiveBrieflyOrAreKilled) {
  on_the_disk([&] {
    Index index = Index::open(path);
    fill_to(index, 50);
    index.close();
    const std::size_t count = std::min<std::size_t>(2000, puts_that_fill_the_disk() / 10);
    for (std::size_t writer = 0; writer * count < puts_that_fill_the_disk(); ++writer) {
      const bool is_killed = writer % 2 == 0;
      Child child([&] {
        Index own = Index::open(path);
        overwrite(own, count);
        if (is_killed) std::raise(SIGKILL);
      });
      ASSERT_EQ(child.wait(), is_killed ? 128 + SIGKILL : 0);
      for (std::size_t i = 0; i < count; ++i) ++versions[random() % versions.size()];
    }
    index = Index::open(path);
    EXPECT_LT(index.stats().file_bytes, disk_bytes / 100 * 90);
    expect_all_values(index);
  });
}

TEST_P(FullDisk, IsNotFilledByAReaderThatIsNeverReleased) {
  on_the_disk([&] {
    Index index = Index::open(path);
    fill_to(index, 60);
    const Index other = Index::open(path, {.access = Access::read_only});
    Reader reader = other.reader();
    const std::string_view value = reader.get("0").value();
    overwrite(index, puts_that_fill_the_disk());
    EXPECT_TRUE(value == value_of(0, 1));
    expect_all_values(index);
  });
}

INSTANTIATE_TEST_SUITE_P(, FullDisk,
                         testing::Values(DiskCase{"tmpfs_short_values", mount_tmpfs, "4M", 100},
                                         DiskCase{"tmpfs_long_values", mount_tmpfs, "48M",
                                                  mebibyte},
                                         DiskCase{"ext4_short_values", mount_ext4, "9M", 100},
                                         DiskCase{"ext4_long_values", mount_ext4, "56M", mebibyte}),
                         testing::PrintToStringParamName());

/// Writes four times the disk, in keys that nobody touches again. A quarter of the disk is written
/// in each time to live, or less if the machine is slow.
void run_cache(std::uint64_t disk_bytes, std::chrono::milliseconds time_to_live) {
  with_private_mounts([&](const std::filesystem::path& disk) {
    mount_tmpfs(disk, std::to_string(disk_bytes));
    Index index = Index::open(disk / "index");
    const std::string value(1000, 'v');
    constexpr int steps_per_time_to_live = 10;
    const std::size_t keys_per_step = disk_bytes / 4 / value.size() / steps_per_time_to_live;
    for (std::size_t key = 0; key < 4 * disk_bytes / value.size(); ++key) {
      index.put_until(std::to_string(key), value, deadline_in(time_to_live));
      if (key % keys_per_step == 0)
        std::this_thread::sleep_for(time_to_live / steps_per_time_to_live);
    }
    EXPECT_EQ(index.stats().compaction_failure, "");
    EXPECT_TRUE(index.check().problems.empty());
  });
}

TEST(Cache, OfExpiringKeysStaysWithinItsDisk) {
  run_cache(8'000'000, std::chrono::milliseconds(20));
}

// It takes 20 seconds. Run it with --gtest_also_run_disabled_tests.
TEST(Cache, DISABLED_OfExpiringKeysStaysWithinItsDiskAtFullSize) {
  run_cache(200'000'000, std::chrono::seconds(1));
}

}  // namespace
}  // namespace hashdex::test
