#pragma once

#include <pthread.h>
#include <sys/types.h>

#include <atomic>
#include <exception>
#include <functional>
#include <optional>

namespace hashdex::io {

/// Runs one piece of work at a time on a thread of its own, which takes none of the program's
/// signals. Its owner calls it on one thread at a time. Destruction waits for the work, except in a
/// forked child, where that thread does not exist.
class BackgroundTask {
 public:
  BackgroundTask() = default;
  BackgroundTask(const BackgroundTask&) = delete;
  BackgroundTask& operator=(const BackgroundTask&) = delete;
  ~BackgroundTask() { join(); }

  /// Returns false, and does nothing, if the system has no thread to give. Any earlier work must
  /// have been waited for.
  [[nodiscard]] bool try_to_start(std::function<void()> work);

  /// The same, but without a thread it does the work itself.
  void start(const std::function<void()>& work) {
    if (!try_to_start(work)) work();
  }

  [[nodiscard]] bool is_running() const { return is_running_; }

  /// Returns when the work, if any, has ended, and throws what that threw.
  void wait();

  /// Returns when the work, if any, has ended, however it did.
  void join() noexcept;

 private:
  static void* run(void* task);

  std::function<void()> work_;
  std::exception_ptr failure_;
  std::optional<pthread_t> thread_;
  std::atomic<bool> is_running_ = false;
  pid_t process_ = 0;
};

}  // namespace hashdex::io
