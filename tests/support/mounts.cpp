#include "support/mounts.hpp"

#include <grp.h>
#include <gtest/gtest.h>
#include <sched.h>
#include <sys/mount.h>
#include <unistd.h>

#include <cstdlib>

#include "support/child.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

constexpr int not_permitted = 77;

void skip_unless(bool succeeded) {
  if (!succeeded) ::_exit(not_permitted);
}

void enter_mount_namespace() {
  const std::string user = std::to_string(::getuid());
  const std::string group = std::to_string(::getgid());
  if (::unshare(CLONE_NEWNS) != 0) {
    skip_unless(::unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0);
    try {
      write_file("/proc/self/setgroups", "deny");
      write_file("/proc/self/uid_map", user + " " + user + " 1");
      write_file("/proc/self/gid_map", group + " " + group + " 1");
    } catch (const std::ios::failure&) {
      skip_unless(false);
    }
  }
  skip_unless(::mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) == 0);
}

void mount_new_image(const std::filesystem::path& directory, const std::filesystem::path& image,
                     const std::string& size, const std::string& make_filesystem) {
  std::filesystem::create_directory(directory);
  const std::string quoted = " '" + image.string() + "'";
  const std::string commands = "truncate -s " + size + quoted + " && /sbin/" + make_filesystem +
                               quoted + " && mount -o loop" + quoted + " '" + directory.string() +
                               "'";
  skip_unless(std::system(commands.c_str()) == 0);
}

}  // namespace

void with_private_mounts(const std::function<void(const std::filesystem::path&)>& body) {
  const Scratch scratch;
  Child child([&] {
    enter_mount_namespace();
    body(scratch.path());
  });
  const int status = child.wait();
  if (status == not_permitted) GTEST_SKIP() << "this user may not mount that filesystem";
  EXPECT_EQ(status, 0);
}

void mount_tmpfs(const std::filesystem::path& directory, const std::string& size) {
  std::filesystem::create_directories(directory);
  skip_unless(::mount("tmpfs", directory.c_str(), "tmpfs", 0, ("size=" + size).c_str()) == 0);
}

void mount_overlay(const std::filesystem::path& lower, const std::filesystem::path& directory) {
  const std::string layers = directory.string() + ".layers";
  mount_tmpfs(layers, "64m");
  for (const std::string& each : {directory.string(), layers + "/upper", layers + "/work"}) {
    std::filesystem::create_directory(each);
  }
  const std::string options =
      "lowerdir=" + lower.string() + ",upperdir=" + layers + "/upper,workdir=" + layers + "/work";
  skip_unless(::mount("overlay", directory.c_str(), "overlay", 0, options.c_str()) == 0);
}

void mount_xfs(const std::filesystem::path& directory) {
  mount_new_image(directory, directory.string() + ".image", "300M", "mkfs.xfs -q");
}

void mount_ext4(const std::filesystem::path& directory, const std::string& size) {
  const std::filesystem::path memory = directory.string() + ".memory";
  mount_tmpfs(memory, size);
  // No blocks are kept back for root, so the disk is as large for one user as for another.
  mount_new_image(directory, memory / "image", size, "mkfs.ext4 -q -b 4096 -m 0");
}

void become_user(unsigned id) {
  ASSERT_TRUE(::setgroups(0, nullptr) == 0 && ::setgid(id) == 0 && ::setuid(id) == 0);
}

}  // namespace hashdex::test
