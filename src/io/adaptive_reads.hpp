#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <vector>

#include "hashdex/options.hpp"
#include "io/mapped_file.hpp"

namespace hashdex::io {

/// Decides how the files of one index come in from the disk. A lookup reads only its own pages.
/// Once such reads have cost about as much as reading everything would, the following lookups each
/// read a large piece of the files, front to back, as far as those fit in memory. That way a few
/// lookups stay cheap, many cost at most twice what a hint would have, and an index that is larger
/// than memory, or is evicted all the time, is not read over and over.
///
/// Whatever owns the mappings owns it too. Any thread may call it. It has no thread of its own, and
/// relies on each user's LookupCounter to tell it what the lookups cost.
class AdaptiveReads {
 public:
  using Files = std::vector<const MappedFile*>;

  /// Gives the index's other files, if it has any. It is asked only when they are to be read.
  using OtherFiles = std::function<Files()>;

  /// Every lookup reads this file.
  explicit AdaptiveReads(const MappedFile* first) : first_(first) {}

  /// Whether recent lookups have waited for the disk, so that asking for pages ahead is worth a
  /// call.
  [[nodiscard]] bool is_cold() const { return first_->is_cold(); }

  /// Reads all of the files into the page cache now.
  void warm(const Progress& progress, const OtherFiles& others = {}) const;

  /// Takes note of what this thread has read in its last `lookups`. Returns after how many more it
  /// wants to hear again.
  [[nodiscard]] std::int64_t sample(std::int64_t lookups, const OtherFiles& others = {}) const;

 private:
  [[nodiscard]] Files all_files(const OtherFiles& others) const;

  const MappedFile* first_;
  mutable std::atomic<std::uint64_t> pages_read_singly_ = 0;
  mutable std::atomic<unsigned> loads_ = 0;
  // Positions in the files as if they lay end to end.
  mutable std::atomic<std::uint64_t> loaded_bytes_ = 0;
  mutable std::atomic<std::uint64_t> wanted_bytes_ = 0;
};

/// Counts one thread's lookups, and has AdaptiveReads take a sample now and then.
class LookupCounter {
 public:
  /// For callers that have no object of their own to keep one in.
  [[nodiscard]] static LookupCounter& of_this_thread() {
    thread_local constinit LookupCounter counter;
    return counter;
  }

  /// Returns true when it is time for `sample`.
  [[nodiscard]] bool count(std::int64_t lookups = 1) { return (left_ -= lookups) < 0; }
  void sample(const AdaptiveReads& reads, const AdaptiveReads::OtherFiles& others = {}) {
    left_ = interval_ = reads.sample(interval_ - left_, others);
  }

  void count_for(const AdaptiveReads& reads, std::int64_t lookups = 1) {
    if (count(lookups)) [[unlikely]]
      sample(reads);
  }

 private:
  std::int64_t interval_ = 30;
  std::int64_t left_ = 30;
};

}  // namespace hashdex::io
