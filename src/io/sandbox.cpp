#include "io/sandbox.hpp"

#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <tuple>

#include "io/system_call.hpp"

namespace hashdex::io {

bool has_call_filter() { return ::prctl(PR_GET_SECCOMP) > 0; }

// Unlike fork, a bare clone goes unnoticed by the program: it runs no fork handlers, raises no
// SIGCHLD, and holds no copies of the descriptors. With all signals blocked, the child runs none of
// the program's signal handlers either.
void try_privileged_calls(const std::function<void()>& calls) {
  if (!has_call_filter()) return calls();
  sigset_t all;
  sigfillset(&all);
  sigset_t usual;
  ::pthread_sigmask(SIG_SETMASK, &all, &usual);
  const auto child = static_cast<pid_t>(::syscall(SYS_clone, CLONE_FILES, 0, 0, 0, 0));
  if (child == 0) {
    ::prctl(PR_SET_DUMPABLE, 0);  // No core dump if it is killed.
    calls();
    ::syscall(SYS_exit, 0);
  }
  ::pthread_sigmask(SIG_SETMASK, &usual, nullptr);
  if (child > 0) std::ignore = error_of([&] { return ::waitpid(child, nullptr, __WALL); });
}

}  // namespace hashdex::io
