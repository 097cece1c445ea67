#pragma once

#include <gtest/gtest.h>
#include <seccomp.h>

#include <cstdint>
#include <functional>
#include <sstream>
#include <string>

#include "support/child.hpp"

namespace hashdex::test {

/// A seccomp filter, which takes one action for the listed system calls and another for the rest.
struct Filter {
  std::string calls;  ///< Their names, with spaces between.
  std::uint32_t if_listed = SCMP_ACT_KILL_PROCESS;
  std::uint32_t otherwise = SCMP_ACT_ALLOW;

  /// Puts this process, and all that it starts, under the filter for good.
  void enter() const {
    void* const context = seccomp_init(otherwise);
    std::istringstream names(calls);
    for (std::string name; names >> name;) {
      const int number = seccomp_syscall_resolve_name(name.c_str());
      if (number >= 0) seccomp_rule_add(context, if_listed, number, 0);
    }
    EXPECT_EQ(seccomp_load(context), 0);
    seccomp_release(context);
  }

  /// Runs `body` under the filter in a child, and returns as Child::wait does: 159 for SIGSYS.
  [[nodiscard]] int run(const std::function<void()>& body) const {
    return Child([&] {
             enter();
             body();
           })
        .wait();
  }
};

}  // namespace hashdex::test
