#pragma once

#include <sys/types.h>

#include <boost/interprocess/anonymous_shared_memory.hpp>
#include <functional>
#include <new>
#include <string>
#include <vector>

namespace bench {

/// A forked process, which is killed if this object or the benchmark ends first.
class Child {
 public:
  explicit Child(const std::function<void()>& work);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() { kill(); }

  /// Waits for a condition that the child brings about. Throws if the child ends instead.
  void await(const std::function<bool()>& condition) const;

  /// Throws if the child has ended.
  void require_running() const;

  /// Waits for the work to end, and throws if it failed.
  void join();

  /// Sends SIGKILL and waits.
  void kill() noexcept;

 private:
  pid_t id_;
};

/// A value, made of atomics, that children forked later share with their parent.
template <class Value>
class Shared {
 public:
  Value* operator->() const { return value_; }

 private:
  boost::interprocess::mapped_region memory_ =
      boost::interprocess::anonymous_shared_memory(sizeof(Value));
  Value* value_ = new (memory_.get_address()) Value();
};

using Command = std::vector<std::string>;

struct Usage {
  double seconds = 0;
  double peak_anonymous_mib = 0;  ///< The highest RssAnon, sampled every 2 ms.
};

/// Runs a program to its end. If it fails, throws an error with what it printed.
Usage run_command(Command command);

/// Runs the hashdex command that was built beside the benchmark.
Usage run_hashdex(Command arguments);

}  // namespace bench
