#include "io/background_task.hpp"

#include <unistd.h>

#include <utility>

#include "base/assert.hpp"
#include "io/system_call.hpp"

namespace hashdex::io {

bool BackgroundTask::try_to_start(std::function<void()> work) {
  HASHDEX_ASSERT(!thread_);
  work_ = std::move(work);
  process_ = ::getpid();

  // A new thread has the signal mask of its creator. Its own faults must still reach their
  // handlers.
  sigset_t blocked;
  sigfillset(&blocked);
  for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) sigdelset(&blocked, fault);
  sigset_t usual;
  ::pthread_sigmask(SIG_BLOCK, &blocked, &usual);
  is_running_ = true;
  if (::pthread_create(&thread_.emplace(), nullptr, run, this) != 0) {
    thread_.reset();
    work_ = nullptr;
    is_running_ = false;
  }
  ::pthread_sigmask(SIG_SETMASK, &usual, nullptr);
  return thread_.has_value();
}

void BackgroundTask::wait() {
  join();
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void BackgroundTask::join() noexcept {
  const CancellationGuard guard;
  if (thread_ && process_ == ::getpid()) ::pthread_join(*thread_, nullptr);
  thread_.reset();
}

void* BackgroundTask::run(void* task) {
  auto& self = *static_cast<BackgroundTask*>(task);
  try {
    self.work_();
  } catch (...) {
    self.failure_ = std::current_exception();
  }
  self.work_ = nullptr;  // What it holds may take long to let go of.
  self.is_running_ = false;
  return nullptr;
}

}  // namespace hashdex::io
