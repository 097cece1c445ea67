#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "api/fixture.hpp"
#include "base/bytes.hpp"
#include "hashdex/sets.hpp"
#include "support/child.hpp"
#include "support/hook.hpp"
#include "support/mounts.hpp"

namespace hashdex::test {
namespace {

namespace fs = std::filesystem;

constexpr const char* access_acl = "system.posix_acl_access";

unsigned mode_of(const fs::path& path) {
  return static_cast<unsigned>(fs::status(path).permissions());
}

std::optional<std::string> attribute_of(const fs::path& path, const char* name) {
  std::array<char, 256> value{};
  const ssize_t size = ::getxattr(path.c_str(), name, value.data(), value.size());
  if (size < 0) return std::nullopt;
  return std::string(value.data(), static_cast<std::size_t>(size));
}

/// An ACL as the kernel takes it: user 1234 has `named`, the group may read, and others have
/// `others`.
std::string acl_with(std::uint16_t named, std::uint16_t others) {
  struct AclEntry {
    std::uint16_t tag;
    std::uint16_t rights;
    std::uint32_t id = ~0U;
  };
  const std::array<AclEntry, 5> entries = {
      {{1, 6}, {2, named, 1234}, {4, 4}, {16, 6}, {32, others}}};
  return std::string(bytes_of(std::uint32_t{2})).append(bytes_of(entries));
}

bool set_attribute(const fs::path& path, const char* name, const std::string& value) {
  return ::setxattr(path.c_str(), name, value.data(), value.size(), 0) == 0;
}

class Permissions : public AtFreshPath {
 protected:
  Permissions() {
    Index index = open(chaining);
    fill(index, 1);
    fill(index, 30);
    fs::create_directory(copies);
  }
  ~Permissions() override { ::umask(usual_umask); }

  /// Makes every kind of copy, and returns all the rights that any file of them ever had.
  unsigned widest_mode_of_copies() {
    Index open_to_all = Index::open(scratch / "public");
    fill(open_to_all, 5);
    const Index index = open_read_only();
    unsigned widest = 0;
    const auto look = [&] {
      for (const auto& entry : fs::recursive_directory_iterator(copies)) {
        widest |= mode_of(entry) & (entry.is_directory() ? 077 : 0777);
      }
    };
    const Hook hook([&](io::Operation /*operation*/, const fs::path& /*file*/) {
      look();
      return 0;
    });
    index.backup(copies / "backup");
    index.freeze(copies / "frozen");
    Index::open(copies / "frozen").backup(copies / "thawed");
    unite(open_to_all, index, copies / "union", OnDuplicate::last, {.table = chaining});
    intersect(index, open_to_all, copies / "intersection");
    subtract(open_to_all, index, copies / "difference");
    look();
    return widest;
  }

  const mode_t usual_umask = ::umask(022);
  const TableOptions chaining{.groups = 2, .fixed = true};
  fs::path copies = scratch / "copies";
};

TEST_F(Permissions, CopiesOfAnIndexInAPrivateDirectoryArePrivateThroughout) {
  fs::permissions(path, fs::perms{0700});
  EXPECT_EQ(widest_mode_of_copies(), 0600);
}

TEST_F(Permissions, CopiesOfPrivateRecordsAreNoMoreOpenThroughout) {
  fs::permissions(path / "records", fs::perms{0640});
  EXPECT_EQ(widest_mode_of_copies(), 0650);
}

TEST_F(Permissions, CopiesOfAnOpenIndexAreOpen) { EXPECT_EQ(widest_mode_of_copies(), 0655); }

TEST_F(Permissions, CopiesObeyTheUmask) {
  ::umask(077);
  EXPECT_EQ(widest_mode_of_copies(), 0600);
}

TEST_F(Permissions, CopiesDoNotAdmitAUserWhomAnAclShutsOut) {
  if (!set_attribute(path / "records", access_acl, acl_with(0, 4))) GTEST_SKIP() << "no ACLs here";
  EXPECT_EQ(widest_mode_of_copies(), 0600);
}

TEST_F(Permissions, CopiesDoNotTakeOnTheDefaultAclOfTheirDirectory) {
  if (!set_attribute(copies, "system.posix_acl_default", acl_with(6, 4)))
    GTEST_SKIP() << "no ACLs here";
  fs::permissions(path / "records", fs::perms{0640});
  EXPECT_EQ(widest_mode_of_copies(), 0650);
  for (const char* name : {"frozen", "backup/records"})
    EXPECT_FALSE(attribute_of(copies / name, access_acl));
}

TEST_F(Permissions, CompactionAndRebuildsKeepOwnerModeAclAndAttributes) {
  const uid_t owner = ::geteuid() == 0 ? 1001 : ::geteuid();
  for (const std::string& name : file_names()) {
    ASSERT_EQ(::chown((path / name).c_str(), owner, static_cast<gid_t>(-1)), 0);
    if (!set_attribute(path / name, access_acl, acl_with(6, 0)) ||
        !set_attribute(path / name, "user.note", name)) {
      GTEST_SKIP() << "no ACLs or extended attributes here";
    }
  }
  open().compact();
  Index::repair(path);
  ASSERT_EQ(open().stats().generation, 2);
  for (const std::string& name : file_names()) {
    struct stat status {};
    ASSERT_EQ(::stat((path / name).c_str(), &status), 0);
    EXPECT_EQ(status.st_uid, owner) << name;
    EXPECT_EQ(mode_of(path / name), 0660) << name;
    EXPECT_EQ(attribute_of(path / name, access_acl), acl_with(6, 0)) << name;
    EXPECT_EQ(attribute_of(path / name, "user.note"),
              name.starts_with("records.segment") ? "records" : name);
  }
}

TEST_F(Permissions, AGroupThatCannotBeKeptPassesNoRightsToAnother) {
  if (::geteuid() != 0) GTEST_SKIP() << "only root can become another user";
  fs::permissions(scratch.path(), fs::perms{0755});
  ASSERT_EQ(::chown(path.c_str(), 1001, 1001), 0);
  for (const std::string& name : file_names()) {
    ASSERT_EQ(::chown((path / name).c_str(), 1001, 1002), 0);
    fs::permissions(path / name, fs::perms{0660});
  }
  Child owner([&] {
    become_user(1001);
    open().compact();
  });
  ASSERT_EQ(owner.wait(), 0);
  EXPECT_EQ(mode_of(open_read_only().stats().segments.back().file), 0600);
  EXPECT_EQ(mode_of(path / "table"), 0600);
}

}  // namespace
}  // namespace hashdex::test
