// The linker sends the library's calls of two functions here, where pages can seem to have 64 KiB.

#include <sys/resource.h>

#include <vector>

#include "api/fixture.hpp"
#include "base/bytes.hpp"
#include "support/child.hpp"

namespace {

std::size_t real_pages_per_page = 1;

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker's names.
extern "C" {

int __real_getpagesize();
int __real_mincore(void* start, std::size_t length, unsigned char* flags);

int __wrap_getpagesize() { return __real_getpagesize() * static_cast<int>(real_pages_per_page); }

int __wrap_mincore(void* start, std::size_t length, unsigned char* flags) {
  std::vector<unsigned char> real(length / static_cast<std::size_t>(__real_getpagesize()));
  if (__real_mincore(start, length, real.data()) != 0) return -1;
  for (std::size_t at = 0; at < real.size(); at += real_pages_per_page) *flags++ = real[at];
  return 0;
}
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace hashdex::test {
namespace {

using LargePages = AtFreshPath;

TEST_F(LargePages, WarmDoesNotReadACachedFileAgain) {
  Index source = open();
  source.put("key", std::string(16 * mebibyte, 'v'));
  source.freeze(scratch / "frozen");
  const Index frozen = Index::open(scratch / "frozen");
  frozen.warm();
  Child child([&] {
    real_pages_per_page = 64 * kibibyte / static_cast<std::size_t>(__real_getpagesize());
    frozen.warm();
    rusage usage{};
    ::getrusage(RUSAGE_SELF, &usage);
    EXPECT_LT(usage.ru_inblock * 512, 4 * mebibyte);
  });
  EXPECT_EQ(child.wait(), 0);
}

}  // namespace
}  // namespace hashdex::test
