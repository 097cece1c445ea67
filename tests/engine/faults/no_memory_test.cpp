// Invariant 5, when the Nth `new` fails.

#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>
#include <new>

#include "engine/crash/scale.hpp"
#include "engine/faults/trial.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

// The allocation that takes this from 1 to 0 fails.
std::atomic<std::size_t> allocations_to_failure = 0;

void* allocate_or_throw(std::size_t size_bytes, std::size_t alignment) {
  if (allocations_to_failure != 0 && --allocations_to_failure == 0) throw std::bad_alloc();
  void* memory = nullptr;
  if (::posix_memalign(&memory, alignment, size_bytes) != 0) throw std::bad_alloc();
  return memory;
}

class MemoryFault : public Fault {
 public:
  // A step may allocate thousands of times, mostly for paths. Only a soak tries every one.
  void arm(std::size_t number) override {
    allocations_to_failure = number + 1 + (crash_scale() == 1 ? number * number / 4 : 0);
  }
  bool lift(bool /*step_failed*/) override { return allocations_to_failure.exchange(0) == 0; }
  [[nodiscard]] ErrorCode code() const override { return ErrorCode::io; }
};

class NoMemory : public testing::TestWithParam<Situation> {};

TEST_P(NoMemory, ChangesNothingAndCanBeTriedAgain) {
  MemoryFault fault;
  const std::size_t failures = try_every_number(GetParam(), fault, fast_directory());
  EXPECT_EQ(failures == 0, GetParam().step.action == Action::sync);
}

INSTANTIATE_TEST_SUITE_P(, NoMemory, testing::ValuesIn(situations()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace hashdex::test

// The sanitizers bring their own version of each form, so each that is in use must be replaced.
void* operator new(std::size_t size_bytes) {
  return hashdex::test::allocate_or_throw(size_bytes, alignof(std::max_align_t));
}
void* operator new(std::size_t size_bytes, std::align_val_t alignment) {
  return hashdex::test::allocate_or_throw(size_bytes, static_cast<std::size_t>(alignment));
}
void* operator new(std::size_t size_bytes, const std::nothrow_t& /*tag*/) noexcept {
  return std::malloc(size_bytes);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size_bytes*/) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size_bytes*/,
                                       std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}
