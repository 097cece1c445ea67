#pragma once

#include <functional>

// A seccomp filter, such as systemd's SystemCallFilter, may kill the process for a system call that
// it does not allow, and there is no way to ask which those are. So the library keeps to the calls
// in systemd's set @system-service that are not in @privileged, and makes any other only with the
// help of these functions. tests/sandbox holds it to that.

namespace hashdex::io {

/// Whether this thread is under a filter. If so, leave out a call that only makes things faster.
[[nodiscard]] bool has_call_filter();

/// Makes system calls on open descriptors that a filter may forbid. Under a filter they are made by
/// a short-lived child, whose death does no harm. So `calls` must be async-signal-safe, and the
/// caller must look at the files to learn what was done.
void try_privileged_calls(const std::function<void()>& calls);

}  // namespace hashdex::io
