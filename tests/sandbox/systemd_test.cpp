// Everything runs under the two filters that systemd's manual recommends for services. A forbidden
// call kills the process; `strace -f` shows which it was.

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <thread>

#include "cli/tool_test.hpp"
#include "hashdex/builder.hpp"
#include "hashdex/inspect.hpp"
#include "io/file.hpp"
#include "sandbox/call_sets.hpp"
#include "sandbox/filter.hpp"
#include "support/mounts.hpp"

namespace hashdex::test {
namespace {

namespace fs = std::filesystem;

const Filter system_service{system_service_calls, SCMP_ACT_ALLOW, SCMP_ACT_KILL_PROCESS};
const Filter not_privileged{privileged_calls};

int run_as_a_service(const std::function<void()>& body) {
  return not_privileged.run([&] {
    system_service.enter();
    body();
  });
}

void evict_all_in(const fs::path& folder) {
  for (const fs::path& path : fs::recursive_directory_iterator(folder)) {
    ::posix_fadvise(io::File::open(path, io::Mode::read).descriptor(), 0, 0, POSIX_FADV_DONTNEED);
  }
}

void tour_of_writes(const fs::path& path, Model& model) {
  Builder builder(path);
  for (int i = 0; i < 8000; ++i) {
    builder.add(std::to_string(i), model[std::to_string(i)] = std::string(1000, 'v'));
  }
  builder.finish();

  Index index = Index::open(path);
  const Index beside = Index::open(path, {.access = Access::read_only});
  std::thread reading([&] { EXPECT_EQ(beside.get("7"), model.at("7")); });
  // Enough dead bytes for the index to free them by itself.
  for (int i = 0; i < 64; ++i) index.put("large", std::string(1 << 20, 'x'));
  reading.join();
  Batch batch;
  batch.erase("large");
  batch.put("batched", model["batched"]);
  index.commit(batch);
  index.reserve(50'000);
  index.rehash({.groups = 1300, .fixed = true});
  index.compact();
  index.sync();
  index.close();
  Index::repair(path);
}

void tour_of_reads(const fs::path& path, const Model& model) {
  evict_all_in(path.parent_path());
  Index index = Index::open(path, {.access = Access::read_only});
  Reader reader = index.reader();
  const std::vector<std::string_view> keys = {"1", "2", "3", "4", "5"};
  std::vector<std::optional<std::string_view>> values(keys.size());
  reader.get_many(keys, values);
  for (const auto& [key, value] : model) ASSERT_EQ(reader.get(key), value);
  index.warm();
  EXPECT_FALSE(index.refresh());
  EXPECT_EQ(index.stats().keys, model.size());
  EXPECT_FALSE(Inspector(index).trace("1").empty());
  EXPECT_TRUE(holds_exactly(index, model));
}

using Systemd = ToolTest;

TEST_F(Systemd, TheLibraryRunsUnderBothFilters) {
  const auto tour = [&] {
    Model model;
    tour_of_writes(scratch / "index", model);
    Index index = Index::open(scratch / "index", {.durability = Durability::sync});
    index.backup(scratch / "backup");
    index.freeze(scratch / "frozen");
    index.freeze_sharded(scratch / "sharded", {.shards = 2});
    index.clear();
    for (const char* name : {"backup", "frozen", "sharded"}) tour_of_reads(scratch / name, model);
  };
  EXPECT_EQ(run_as_a_service(tour), 0);
}

TEST_F(Systemd, EveryCommandRunsUnderBothFilters) {
  EXPECT_EQ(run_as_a_service([&] { output_of("source '" TOUR_SCRIPT "'"); }), 0);

  std::istringstream commands(output_of(R"(hashdex --help | sed -nE 's/^  ([a-z]+)  .*/\1/p')"));
  int count = 0;
  for (std::string name; commands >> name; ++count) {
    EXPECT_TRUE(mentions(read_file(TOUR_SCRIPT), {"hashdex " + name + ' '}));
  }
  EXPECT_GE(count, 20);
}

/// Root works on a private index that belongs to another user.
class AnotherUsersIndex : public ToolTest {
 protected:
  static constexpr unsigned user = 1001;

  void SetUp() override {
    if (::geteuid() != 0) GTEST_SKIP() << "only root can give files away";
    // With a dead record, so that compaction has to make a new segment.
    make_index("index", {{"key", "old value"}});
    Index::open(scratch / "index").put("key", "value");
    output_of("chmod 755 . && chown -R 1001:1001 index && chmod -R go= index");
  }

  void expect_its_owner_can_write() {
    Child owner([&] {
      become_user(user);
      EXPECT_TRUE(Index::open(scratch / "index").insert("new", ""));
    });
    EXPECT_EQ(owner.wait(), 0);
  }

  Model model = {{"key", "value"}};
};

TEST_F(AnotherUsersIndex, KeepsItsOwnerUnderAFilterThatAllowsChown) {
  EXPECT_EQ(system_service.run([&] { Index::open(scratch / "index").compact(); }), 0);
  expect_its_owner_can_write();
}

TEST_F(AnotherUsersIndex, IsCopiedButNotTakenFromItsOwnerUnderAFilterThatForbidsChown) {
  const auto work = [&] {
    Index::open(scratch / "index", {.access = Access::read_only}).freeze(scratch / "frozen");
    EXPECT_EQ(failure_of([&] { Index::open(scratch / "index").compact(); }),
              ErrorCode::permission_denied);
  };
  EXPECT_EQ(run_as_a_service(work), 0);
  EXPECT_EQ(contents("frozen"), model);
  EXPECT_EQ(fs::status(scratch / "frozen").permissions(), fs::perms{0600});
  expect_its_owner_can_write();
}

}  // namespace
}  // namespace hashdex::test
