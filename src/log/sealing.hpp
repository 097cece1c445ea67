#pragma once

#include "io/background_task.hpp"
#include "log/log.hpp"

namespace hashdex::log {

/// What the manifest is to say next.
struct Listing {
  Offset end{};           ///< The end of a commit, in the head.
  SegmentNumber first{};  ///< The segments before this one have no live record up to `end`.
  /// Whether dropping them counts towards Header::rounds.
  bool counts_rounds = true;
};

/// Does all the waiting for the disk that segments bring with them, in this order:
///
///   1. gives the segments that were sealed since the last time their key lists, and syncs them,
///      the head and their names;
///   2. makes the manifest list them, and no longer list those that are dropped;
///   3. removes the dropped ones.
///
/// So a segment is listed only once it is on the disk, and is gone only once the copies of its live
/// records are. It needs no turn, and any number of threads and processes may do it at once. A
/// writer that dies on the way leaves the rest to the next call.
void seal_and_drop(const Log& log, const Listing& listing);

/// Runs that on a thread, so that no commit waits for it. One thread at a time may call it.
class Sealer {
 public:
  /// The last one must have been waited for.
  void start(std::shared_ptr<const Log> log, const Listing& listing);

  [[nodiscard]] bool is_running() const { return task_.is_running(); }
  void wait() noexcept { task_.join(); }

  /// Waits, and throws what has gone wrong since the last call, if anything.
  void rethrow_failure() { task_.wait(); }

 private:
  io::BackgroundTask task_;
};

}  // namespace hashdex::log
