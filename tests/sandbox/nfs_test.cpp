// A filter makes system calls fail as they do on NFS.

#include "cli/tool_test.hpp"
#include "sandbox/filter.hpp"

namespace hashdex::test {
namespace {

using Nfs = ToolTest;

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
