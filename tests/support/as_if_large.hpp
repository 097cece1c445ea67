#pragma once

#include "base/thresholds.hpp"

namespace hashdex::test {

/// While it lives, a small index has many segments, cleans them, and changes groups by writes.
class AsIfLarge {
 public:
  /// Without threads, the calls to the disk come in a fixed order.
  enum class Threads { none, as_usual };

  explicit AsIfLarge(Threads threads) {
    const bool has_threads = threads == Threads::as_usual;
    thresholds = {.segment_bytes = 4 * kibibyte,
                  .dead_bytes_between_cleanings = 256,
                  .training_bytes = 32 * kibibyte,
                  .sparse_table_bytes = 0,
                  .unsynced_bytes_for_a_thread = has_threads ? 0 : gibibyte,
                  .seals_in_the_background = has_threads};
  }
  AsIfLarge(const AsIfLarge&) = delete;
  AsIfLarge& operator=(const AsIfLarge&) = delete;
  ~AsIfLarge() { thresholds = {}; }
};

}  // namespace hashdex::test
