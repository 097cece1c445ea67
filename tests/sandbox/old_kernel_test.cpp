// A filter makes the advice that Linux 5.14 brought fail as it does on 4.18.

#include "cli/tool_test.hpp"
#include "io/mapped_file.hpp"
#include "sandbox/filter.hpp"
#include "support/mounts.hpp"

namespace hashdex::test {
namespace {

void refuse_newer_advice() {
  constexpr unsigned last_old_advice = 19;  // MADV_KEEPONFORK.
  void* const context = seccomp_init(SCMP_ACT_ALLOW);
  const scmp_arg_cmp is_newer{2, SCMP_CMP_GT, last_old_advice, 0};
  seccomp_rule_add_array(context, SCMP_ACT_ERRNO(EINVAL), SCMP_SYS(madvise), 1, &is_newer);
  ASSERT_EQ(seccomp_load(context), 0);
  seccomp_release(context);
}

using OldKernel = ToolTest;

TEST_F(OldKernel, EveryCommandRuns) {
  Child tour([&] {
    refuse_newer_advice();
    Filter{"clone3 close_range faccessat2 openat2 pidfd_open", SCMP_ACT_ERRNO(ENOSYS)}.enter();
    output_of("source '" TOUR_SCRIPT "'");
  });
  EXPECT_EQ(tour.wait(), 0);
}

TEST_F(OldKernel, HolesOnAFullTmpfsAreAnErrorAndNoSignal) {
  with_private_mounts([](const std::filesystem::path& directory) {
    mount_tmpfs(directory, "1m");
    refuse_newer_advice();
    const io::File sparse = io::File::create(directory / "sparse");
    sparse.write(0, "head");
    sparse.write(256 * kibibyte, "middle");
    sparse.truncate(512 * kibibyte);
    const io::File filler = io::File::create(directory / "filler");
    filler.write_zeros(0, 600 * kibibyte);  // There is room for the first hole, but not for both.

    const auto last_byte = [&] {
      const io::MappedFile mapped(io::File::open(sparse.path(), io::Mode::read),
                                  io::MappedFile::Access::read);
      return mapped.bytes().back();
    };
    EXPECT_EQ(failure_of(last_byte), ErrorCode::no_space);
    filler.truncate(0);
    EXPECT_EQ(last_byte(), '\0');
    EXPECT_GE(sparse.status().allocated_bytes, 512 * kibibyte);
  });
}

}  // namespace
}  // namespace hashdex::test
