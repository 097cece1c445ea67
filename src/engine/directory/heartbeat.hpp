#pragma once

#include <condition_variable>
#include <mutex>

#include "io/background_task.hpp"
#include "log/manifest.hpp"

namespace hashdex::engine {

/// Shows those who wait that the writer is alive during work that has no steps for them to see,
/// such as a long sync. A thread raises the heartbeat twice a second, and stops with the
/// process if that is stopped.
///
/// Work that may take long has one of its own, and a shared writer one for all its turns. The
/// manifest must be mapped for writing.
class Heartbeat {
 public:
  /// It beats only while `is_at_work` says so, which its thread asks.
  explicit Heartbeat(
      const log::Manifest& manifest, std::function<bool()> is_at_work = [] { return true; }) {
    // Without a thread the work still gets done, though others may give up waiting for it.
    std::ignore = beating_.try_to_start(
        [this, &signals = manifest.signals(), is_at_work = std::move(is_at_work)] {
          std::unique_lock lock(mutex_);
          while (!ended_.wait_for(lock, std::chrono::milliseconds(500),
                                  [this] { return has_ended_; })) {
            if (is_at_work()) ++signals.heartbeat;
          }
        });
  }
  Heartbeat(const Heartbeat&) = delete;

  ~Heartbeat() {
    const std::lock_guard lock(mutex_);
    has_ended_ = true;
    ended_.notify_one();
  }

 private:
  std::mutex mutex_;
  std::condition_variable ended_;
  bool has_ended_ = false;
  io::BackgroundTask beating_;
};

}  // namespace hashdex::engine
