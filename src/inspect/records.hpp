#pragma once

#include <vector>

#include "engine/reading/view.hpp"
#include "hashdex/inspect.hpp"

// The parts of a Survey that the table cannot tell, and for which records must be read.

namespace hashdex::inspect {

/// Sets `expiring_keys` and `expired_keys`. Reads nothing if no key has a deadline.
void count_deadlines(const engine::Snapshot& snapshot, Survey& survey);

/// Every nth record that the table refers to: a few thousand, or fewer if they are long.
class RecordSample {
 public:
  explicit RecordSample(const table::Counts& counts);

  /// Call it for each key.
  void offer(log::Reference reference) {
    if (offered_++ % stride_ == 0) references_.push_back(reference);
  }

  /// Reads the records, and sets `compression_ratio` and `compressible_bytes`.
  void measure_compression(const engine::Snapshot& snapshot, Survey& survey) const;

 private:
  std::uint64_t stride_;
  std::uint64_t offered_ = 0;
  std::vector<log::Reference> references_;
};

}  // namespace hashdex::inspect
