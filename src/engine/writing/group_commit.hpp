#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <span>
#include <vector>

#include "engine/writing/pending.hpp"
#include "io/system_call.hpp"

namespace hashdex::engine {

/// Lets the threads of one handle share a sync. While one thread commits, the writes of the others
/// queue up. The first of those then commits them all as one, in the order in which they came, and
/// the others only wait for that.
class GroupCommit {
 public:
  /// One thread's write. It may be run more than once, and on another thread.
  struct Request {
    const std::function<void(Pending&)>& write;
    std::exception_ptr failure{};
    bool is_done = false;
  };

  /// Returns once the write has been part of a call of `commit_all(requests)`, on any thread. That
  /// must not throw: it notes failures in the requests.
  template <typename CommitAll>
  void run(const std::function<void(Pending&)>& write, const CommitAll& commit_all) {
    const io::CancellationGuard guard;
    Request request{write};
    std::unique_lock lock(mutex_);
    queue_.push_back(&request);
    changed_.wait(lock, [&] { return request.is_done || !has_leader_; });
    if (!request.is_done) {
      has_leader_ = true;
      group_.swap(queue_);
      lock.unlock();
      commit_all(std::span(group_));
      lock.lock();
      for (Request* const member : group_) member->is_done = true;
      group_.clear();
      has_leader_ = false;
      changed_.notify_all();
    }
    if (request.failure) std::rethrow_exception(request.failure);
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Request*> queue_;
  std::vector<Request*> group_;  ///< Only the leader uses it.
  bool has_leader_ = false;
};

}  // namespace hashdex::engine
