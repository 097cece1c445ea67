#pragma once

#include <functional>
#include <mutex>

// fork copies one thread, with all the descriptors, mappings and mutexes of the process. These
// classes see to it that the child gets no mutex that is locked for ever, and nothing that would
// keep its parent's locks held or its parent's removed files on the disk.

namespace hashdex::io {

/// While one lives, a fork on another thread waits. Guards may nest.
class ForkGuard {
 public:
  ForkGuard() { enter(); }
  ForkGuard(const ForkGuard&) = delete;
  ForkGuard& operator=(const ForkGuard&) = delete;
  ~ForkGuard() { leave(); }

 private:
  friend class Mutex;
  static void enter();
  static void leave();
};

/// A mutex that a forked child always finds unlocked.
class Mutex {
 public:
  void lock() {
    ForkGuard::enter();
    mutex_.lock();
  }
  void unlock() {
    mutex_.unlock();
    ForkGuard::leave();
  }

 private:
  std::mutex mutex_;
};

/// While it lives, each forked child runs its function before anything else. The function may make
/// only calls that are safe in a signal handler.
class InForkedChild {
 public:
  explicit InForkedChild(std::function<void()> action);
  InForkedChild(const InForkedChild&) = delete;
  InForkedChild& operator=(const InForkedChild&) = delete;
  ~InForkedChild();

 private:
  friend class ForkGuard;
  static void run_all();

  std::function<void()> action_;
  InForkedChild* previous_ = nullptr;
  InForkedChild* next_ = nullptr;
};

}  // namespace hashdex::io
