// The files are linked, removed or layered, or the filesystem lacks a call.

#include <sys/stat.h>
#include <unistd.h>

#include "api/fixture.hpp"
#include "io/file.hpp"
#include "log/segment.hpp"
#include "support/child.hpp"
#include "support/hook.hpp"
#include "support/mounts.hpp"

namespace hashdex::test {
namespace {

namespace fs = std::filesystem;

class Filesystems : public AtFreshPath {
 protected:
  /// Makes a closed index that has all three files, and a dead record.
  Model make_index() {
    Index index = open({.groups = 2, .fixed = true});
    fill(index, 1);
    return fill(index, 30);
  }

  void link_copy() const {
    fs::copy(path, other, fs::copy_options::recursive | fs::copy_options::create_hard_links);
  }

  [[nodiscard]] fs::path first_segment() const {
    return open_read_only().stats().segments.front().file;
  }

  void damage_first_record() const {
    io::File::open(first_segment(), io::Mode::write).write(log::first_record_position, "junk");
  }

  static Hook failing(io::Operation unsupported, int error) {
    return Hook([=](io::Operation operation, const fs::path& /*file*/) {
      return operation == unsupported ? error : 0;
    });
  }

  fs::path other = scratch / "other.hdx";
};

TEST_F(Filesystems, HardLinkedCopiesAreWrittenIndependently) {
  Model first_model = make_index();
  Model second_model = first_model;
  link_copy();
  const Index reading = open_read_only();
  Index first = open();
  Index second = Index::open(other);
  first.put("first", first_model["first"]);
  second.put("second", second_model["second"]);
  EXPECT_TRUE(holds_exactly(reading, first_model));
  first.close();
  second.close();
  EXPECT_TRUE(holds_exactly(open(), first_model));
  EXPECT_TRUE(holds_exactly(Index::open(other), second_model));
}

TEST_F(Filesystems, RecordsThatAWriterHasOpenAdmitNoSecondWriterUnderAnotherName) {
  Index index = open();
  Model model = fill(index, 10);
  link_copy();
  fs::create_directory(scratch / "symbolic");
  fs::create_symlink(path / "records", scratch / "symbolic/records");
  for (const fs::path& alias : {other, scratch / "symbolic"}) {
    EXPECT_EQ(failure_of([&] { return Index::open(alias); }), ErrorCode::busy);
  }
  const Index reading = Index::open(other, {.access = Access::read_only});
  index.put("later", model["later"]);
  EXPECT_TRUE(holds_exactly(reading, model));
}

TEST_F(Filesystems, WritesFailOnceTheIndexIsRemoved) {
  Batch batch;
  batch.put("key", "value");
  const std::vector<std::function<void(Index&)>> writes = {
      [](Index& index) { index.put("key", "value"); }, [](Index& index) { index.erase("key1"); },
      [&](Index& index) { index.commit(batch); }, [](Index& index) { index.sync(); },
      [](Index& index) { index.close(); }};
  for (const auto& write : writes) {
    Index index = open();
    fill(index, 1000);
    fs::remove_all(path);
    EXPECT_EQ(failure_of([&] { write(index); }), ErrorCode::not_found);
  }
}

TEST_F(Filesystems, FilesThatAreSymbolicLinksAreReplacedWhereTheyPoint) {
  with_private_mounts([&](const fs::path& disk) {
    mount_tmpfs(disk, "8m");
    Model model = make_index();
    const std::set<std::string> names = {"overflow.mdb", "records", "table"};
    for (const std::string& name : file_names()) {
      fs::copy(path / name, disk / name);
      fs::remove(path / name);
      // The segments lie beside `records`, wherever that is.
      if (names.contains(name)) fs::create_symlink(disk / name, path / name);
    }
    write_file(disk / "records.new", "not ours");
    damage_first_record();
    EXPECT_TRUE(fs::is_regular_file(fs::symlink_status(Index::repair(path).damaged_original)));
    Index::repair(path);
    const Index reading = open_read_only();
    Index index = open();
    index.erase(model.extract("key1").key());
    index.compact();
    EXPECT_TRUE(holds_exactly(reading, model));
    EXPECT_EQ(file_names(), names);
    for (const std::string& name : names) EXPECT_TRUE(fs::is_symlink(path / name)) << name;
    EXPECT_EQ(read_file(disk / "records.new"), "not ours");
  });
}

TEST_F(Filesystems, AMountPointWithLostAndFoundTakesAnIndex) {
  fs::create_directories(path / "lost+found");
  const Model model = make_index();
  EXPECT_TRUE(holds_exactly(open(), model));
}

TEST_F(Filesystems, DirectoriesThatCannotBeListedSuffice) {
  if (::geteuid() != 0) GTEST_SKIP() << "only root can become another user";
  fs::create_directory(path);
  fs::create_directory(scratch / "drop box");
  ASSERT_EQ(::chown(path.c_str(), 1001, 1001), 0);
  fs::permissions(scratch.path(), fs::perms{0711});
  fs::permissions(scratch / "drop box", fs::perms{0733});
  Child owner([&] {
    become_user(1001);
    ::umask(022);
    make_index();
    open().freeze(scratch / "drop box/frozen");
    open().backup(scratch / "drop box/backup");
    fs::permissions(path, fs::perms{0711});
  });
  EXPECT_EQ(owner.wait(), 0);
  Child guest([&] {
    become_user(1002);
    EXPECT_EQ(open_read_only().get("key29"), "value29");
  });
  EXPECT_EQ(guest.wait(), 0);
}

TEST_F(Filesystems, OnOverlayfsAReaderThatOpenedBeforeTheFirstWriteSeesIt) {
  with_private_mounts([&](const fs::path& root) {
    Model model = make_index();
    mount_overlay(scratch.path(), root / "merged");
    path = root / "merged" / path.filename();
    const Index reading = open_read_only();
    const Index reading_too = open_read_only();
    Reader reader = reading_too.reader();
    EXPECT_EQ(reader.get("key0"), "value0");
    Index index = open();
    for (const char* key : {"key0", "key29", "new"}) {
      index.put(key, model[key] = "written");
      EXPECT_EQ(reading.get(key), "written");
      EXPECT_EQ(reader.get(key), "written");
    }
    index.compact();
    EXPECT_TRUE(holds_exactly(reading, model));
  });
}

TEST_F(Filesystems, WithoutFallocateTheBlocksAreWritten) {
  const Hook hook = failing(io::Operation::allocate, EOPNOTSUPP);
  Index index = open();
  const Model model = fill(index, 20'000);
  for (const fs::path& name : {first_segment(), path / "table"}) {
    const io::FileStatus status = io::File::open(name, io::Mode::read).status();
    EXPECT_GE(status.allocated_bytes, status.size_bytes) << name;
  }
  index.compact();
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(Filesystems, WithoutHardLinksFreezeAndRepairWork) {
  const Model model = make_index();
  const Hook hook = failing(io::Operation::link, EPERM);
  open().freeze(other);
  EXPECT_TRUE(holds_exactly(Index::open(other), model));
  damage_first_record();
  const std::string original = read_file(first_segment());
  EXPECT_EQ(read_file(Index::repair(path).damaged_original), original);
  EXPECT_TRUE(holds_exactly(open(), model));
}

TEST_F(Filesystems, WithoutChmodNewFilesStayPrivate) {
  const Hook hook = failing(io::Operation::set_permissions, EPERM);
  const Model model = make_index();
  open().compact();
  open().backup(other);
  EXPECT_TRUE(holds_exactly(Index::open(other), model));
  EXPECT_EQ(fs::status(first_segment()).permissions(), fs::perms{0600});
}

TEST_F(Filesystems, ADirectoryThatFailsToListIsNotTakenForEmpty) {
  fs::create_directory(path);
  write_file(path / "notes", "not an index");
  const Hook hook = failing(io::Operation::list, EIO);
  EXPECT_EQ(failure_of([&] { return open(); }), ErrorCode::io);
  EXPECT_EQ(file_names(), std::set<std::string>{"notes"});
}

}  // namespace
}  // namespace hashdex::test
