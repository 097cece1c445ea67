// A filter makes system calls fail as they do on NFS.

#include <unistd.h>

#include "cli/tool_test.hpp"
#include "sandbox/filter.hpp"

namespace hashdex::test {
namespace {

class Nfs : public ToolTest {
 protected:
  /// Runs the tool so that each close reports a full disk, and returns its exit status. Descriptor
  /// 3 is spared, since the dynamic loader needs to close it.
  int status_with_full_disk(std::vector<const char*> words) {
    words.insert(words.begin(), "hashdex");
    words.push_back(nullptr);
    return Child([&] {
             std::filesystem::current_path(scratch.path());
             ASSERT_TRUE(std::freopen("out", "w", stdout) && std::freopen("err", "w", stderr));
             ::closefrom(3);
             void* const context = seccomp_init(SCMP_ACT_ALLOW);
             const scmp_arg_cmp not_3{0, SCMP_CMP_NE, 3, 0};
             seccomp_rule_add_array(context, SCMP_ACT_ERRNO(ENOSPC), SCMP_SYS(close), 1, &not_3);
             ASSERT_EQ(seccomp_load(context), 0);
             ::execv(TOOL_DIRECTORY "/hashdex", const_cast<char**>(words.data()));
           })
        .wait();
  }
};

TEST_F(Nfs, AFullDiskThatShowsOnlyAtCloseIsAnError) {
  make_index("index", {{"key", "value"}});
  write("in.csv", "key,value\nnew,1\nbad\nother,2\n");
  for (const auto& [name, words] : std::map<std::string, std::vector<const char*>>{
           {"standard output", {"dump", "index"}},
           {"page", {"inspect", "index", "--html", "page"}},
           {"rejects", {"load", "index", "in.csv", "--rejects", "rejects"}}}) {
    EXPECT_EQ(status_with_full_disk(words), 4) << name;
    EXPECT_TRUE(mentions(read_file(scratch / "err"), {name + ": cannot write: No space left"}));
  }
  EXPECT_EQ(contents("index"), (Model{{"key", "value"}}));
}

TEST_F(Nfs, AWriteNamesTheFilesystemAndTheRemedy) {
  make_index("index", {{"key", "value"}});
  for (const unsigned error : {unsigned{EBADF}, unsigned{ENOLCK}}) {
    const auto put = [&] {
      EXPECT_TRUE(mentions(errors_of("hashdex put index key new", 4), {"NFS", "local disk"}));
      EXPECT_EQ(output_of("hashdex get index key"), "value\n");
    };
    EXPECT_EQ((Filter{"flock", SCMP_ACT_ERRNO(error)}.run(put)), 0);
  }
}

}  // namespace
}  // namespace hashdex::test
