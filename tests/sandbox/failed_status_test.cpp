// A filter makes it fail to ask for a file's status, from the middle of a put on.

#include <unistd.h>

#include "sandbox/filter.hpp"
#include "support/hook.hpp"
#include "support/model.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

TEST(FailedStatus, NeverMakesAPutThrowThatHasTakenEffect) {
  const Filter failing{"statx fstat newfstatat fstatfs", SCMP_ACT_ERRNO(EIO)};
  for (const char* file : {"records.segment-000001", "overflow.mdb"}) {
    SCOPED_TRACE(file);
    const Scratch scratch;
    Child writer([&] {
      Index index = Index::open(scratch / "index", {.table = {.groups = 1, .fixed = true}});
      fill(index, 10);
      index.sync();
      bool has_begun = false;
      const Hook hook([&](io::Operation operation, const std::filesystem::path& path) {
        if (operation == io::Operation::write && path.filename() == file &&
            !std::exchange(has_begun, true))
          failing.enter();
        return 0;
      });
      const bool has_failed = failure_of([&] { index.put("key9", "new"); }).has_value();
      ::_exit(has_begun ? 10 + static_cast<int>(has_failed) : 1);
    });
    const int status = writer.wait();
    ASSERT_GE(status, 10);
    EXPECT_EQ(Index::open(scratch / "index").get("key9"), status == 10 ? "new" : "value9");
  }
}

}  // namespace
}  // namespace hashdex::test
