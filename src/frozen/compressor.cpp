#include "frozen/compressor.hpp"

#include <algorithm>
#include <thread>
#include <tuple>
#include <utility>

namespace hashdex::frozen {
namespace {

// Some milliseconds of work, beside which starting a thread costs nothing.
constexpr std::size_t batch_bytes = mebibyte;
constexpr unsigned max_threads = 8;

}  // namespace

// One batch more than there are cores keeps them busy while the caller reads and writes.
Compressor::Compressor(const compression::Dictionary& dictionary, Sink sink)
    : dictionary_(dictionary),
      sink_(std::move(sink)),
      max_batches_(std::min(std::thread::hardware_concurrency() + 1, max_threads)) {}

void Compressor::add(const Record& record) {
  waiting_.push_back(record);
  waiting_bytes_ += sizeof record + record.value.size();
  if (waiting_bytes_ >= batch_bytes) start_batch();
}

void Compressor::finish() {
  start_batch();
  while (!batches_.empty()) hand_on_oldest();
}

void Compressor::start_batch() {
  // Very long values are compressed one at a time, since each needs as much memory as its length.
  const std::size_t most_others = waiting_bytes_ > 64 * batch_bytes ? 0 : max_batches_ - 1;
  while (batches_.size() > most_others) hand_on_oldest();
  Batch& batch = batches_.emplace_back();
  batch.records = std::exchange(waiting_, {});
  waiting_bytes_ = 0;
  batch.task.start([&batch, &dictionary = dictionary_] {
    for (const Record& record : batch.records) {
      std::ignore = dictionary.compress(record.value, batch.values);
      batch.ends.push_back(batch.values.size());
    }
  });
}

void Compressor::hand_on_oldest() {
  Batch& batch = batches_.front();
  batch.task.wait();
  for (std::size_t at = 0, begin = 0; at < batch.records.size(); begin = batch.ends[at++]) {
    const Record& record = batch.records[at];
    const std::string_view stored = view_of(batch.values).substr(begin, batch.ends[at] - begin);
    sink_(stored.empty() ? record : Record{record.key, stored, true});
  }
  batches_.pop_front();
}

}  // namespace hashdex::frozen
