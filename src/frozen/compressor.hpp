#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "compression/dictionary.hpp"
#include "frozen/record.hpp"
#include "io/background_task.hpp"

namespace hashdex::frozen {

/// Compresses the values of records, a batch at a time on each of a few threads. It hands the
/// records on in their order, and on the caller's thread.
class Compressor {
 public:
  using Sink = std::function<void(const Record&)>;

  Compressor(const compression::Dictionary& dictionary, Sink sink);

  /// The record's bytes must outlive the compressor.
  void add(const Record& record);

  /// Hands on the records that are left.
  void finish();

 private:
  struct Batch {
    std::vector<Record> records;
    std::string values;             ///< Those that shrank, end to end.
    std::vector<std::size_t> ends;  ///< For each record, the size of `values` after it.
    io::BackgroundTask task;        ///< The last, so that it ends before what it uses.
  };

  void start_batch();
  void hand_on_oldest();

  const compression::Dictionary& dictionary_;
  Sink sink_;
  std::size_t max_batches_;
  std::vector<Record> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::deque<Batch> batches_;  ///< Under way, the oldest first.
};

}  // namespace hashdex::frozen
