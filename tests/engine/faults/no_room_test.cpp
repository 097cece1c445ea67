// Invariants 5 and 6 under the real limits: a full filesystem and `ulimit -f`.

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/bytes.hpp"
#include "engine/faults/specimen.hpp"
#include "engine/faults/trial.hpp"
#include "io/allocation.hpp"
#include "support/child.hpp"
#include "support/model.hpp"
#include "support/mounts.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

/// Leaves as many pages free as its number says.
class FullFilesystem : public Fault {
 public:
  explicit FullFilesystem(std::filesystem::path directory) : directory_(std::move(directory)) {}

  void arm(std::size_t number) override {
    ballast_ = io::File::temporary(directory_);
    io::allocate(*ballast_, 0, std::filesystem::space(directory_).available - number * page_bytes);
  }
  bool lift(bool step_failed) override {
    ballast_->truncate(0);  // XFS frees the blocks of a closed file only in the background.
    ballast_.reset();
    return step_failed;
  }
  [[nodiscard]] bool lets_readers_in() const override { return true; }

 private:
  std::filesystem::path directory_;
  std::optional<io::File> ballast_;
};

class FileSizeLimit : public Fault {
 public:
  FileSizeLimit() { ::getrlimit(RLIMIT_FSIZE, &usual_); }

  void arm(std::size_t number) override {
    const rlimit limit{number * kibibyte, usual_.rlim_max};
    ASSERT_EQ(::setrlimit(RLIMIT_FSIZE, &limit), 0);
  }
  bool lift(bool step_failed) override {
    ::setrlimit(RLIMIT_FSIZE, &usual_);
    return step_failed;
  }

 private:
  rlimit usual_{};
};

void try_every_situation(Fault& fault, const std::filesystem::path& directory) {
  std::size_t failures = 0;
  for (const Situation& situation : situations()) {
    failures += try_every_number(situation, fault, directory);
  }
  EXPECT_GT(failures, situations().size());
}

template <typename Test>
void on_small_filesystem(const Test& test) {
  with_private_mounts([&](const std::filesystem::path& directory) {
    mount_tmpfs(directory, "512k");
    FullFilesystem fault(directory);
    test(fault, directory);
  });
}

TEST(NoRoom, OnAFullFilesystemIsAnErrorAndARetrySucceedsOnceThereIsRoom) {
  on_small_filesystem(try_every_situation);
}

TEST(NoRoom, OnAFullFilesystemCheckUsesTheTemporaryDirectory) {
  on_small_filesystem([](Fault& fault, const std::filesystem::path& directory) {
    Index index = Index::open(directory / "test.hdx");
    const Model model = fill(index, 100);
    fault.arm(0);
    EXPECT_TRUE(holds_exactly(index, model));
  });
}

TEST(NoRoom, OnAFullTmpfsASparseCopyIsAnErrorAndNoSignal) {
  on_small_filesystem([](Fault& fault, const std::filesystem::path& directory) {
    const std::filesystem::path path = directory / "test.hdx";
    const std::string zeros(3 * page_bytes, '\0');
    Index::open(path).put("key", zeros);
    const io::File records = io::File::open(path / first_segment, io::Mode::write);
    ASSERT_EQ(::fallocate(records.descriptor(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                          2 * page_bytes, page_bytes),
              0);
    const auto get = [&] { return Index::open(path, {.access = Access::read_only}).get("key"); };
    fault.arm(0);
    EXPECT_EQ(failure_of(get), ErrorCode::no_space);
    fault.lift(true);
    EXPECT_EQ(get(), zeros);
  });
}

TEST(NoRoom, ForASecondTableIsMadeByRemovingTheUnusableOne) {
  on_small_filesystem([](Fault& fault, const std::filesystem::path& directory) {
    const std::filesystem::path path = directory / "test.hdx";
    Index index = Index::open(path);
    for (int round = 0; round < 5; ++round) fill(index, 2000);
    const Model model = fill(index, 2000);
    index.close();
    fault.arm(2);
    EXPECT_EQ(Index::repair(path).keys, model.size());
    io::File::open(path / "table", io::Mode::write).write(0, "damage");
    fault.lift(true);
    fault.arm(2);
    EXPECT_TRUE(holds_exactly(Index::open(path), model));
  });
}

// A reflink copy shares its blocks, so even overwriting one takes room.
TEST(NoRoom, OnXfsAfterAReflinkCopyIsAnErrorAndNoSignal) {
  with_private_mounts([](const std::filesystem::path& root) {
    const std::filesystem::path disk = root / "xfs";
    mount_xfs(disk);
    Index index = Index::open(disk / "a", {.table = {.capacity = 3'000'000}});
    Model model = fill(index, 100);
    index.close();
    const auto put_many = [&] {
      for (int i = 0; i < 20'000; ++i) {
        index.put(std::to_string(i), "");
        model[std::to_string(i)] = "";
      }
    };
    FullFilesystem fault(disk);
    fault.arm(4 * mebibyte / page_bytes);
    index = Index::open(disk / "a");
    put_many();  // There is no room for a second table, and none is needed.
    index.close();

    const std::string copy =
        "cp -r --reflink=always " + (disk / "a").string() + " " + (disk / "b").string();
    ASSERT_EQ(std::system(copy.c_str()), 0);
    index = Index::open(disk / "a");
    EXPECT_EQ(failure_of(put_many), ErrorCode::no_space);
    fault.lift(true);
    put_many();
    EXPECT_TRUE(holds_exactly(index, model));
  });
}

TEST(NoRoom, UnderAFileSizeLimitIsAnErrorAndNoSignal) {
  Child child([] {
    FileSizeLimit fault;
    try_every_situation(fault, fast_directory());
  });
  EXPECT_EQ(child.wait(), 0);
}

}  // namespace
}  // namespace hashdex::test
