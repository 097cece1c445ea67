#pragma once

#include <memory>
#include <vector>

#include "compression/dictionary.hpp"
#include "log/record.hpp"

// Compression, as it applies to records.

namespace hashdex::log {

/// The record with its value compressed into `buffer`, or as it is if that would gain nothing.
[[nodiscard]] inline Record compressed(Record record, const compression::Dictionary& dictionary,
                                       std::string& buffer) {
  buffer.clear();
  if (record.compressed || !dictionary.compress(record.value, buffer)) return record;
  record.value = buffer;
  record.compressed = true;
  return record;
}

/// Appends the encoded records to `out`, each compressed.
inline void compress_all(std::string_view encoded, const compression::Dictionary& dictionary,
                         std::string& out) {
  std::string buffer;
  for_each_record(
      encoded, [&](const Record& record) { append(compressed(record, dictionary, buffer), out); });
}

/// The values from which an index's dictionary is made. They must outlive it.
class TrainingSample {
 public:
  [[nodiscard]] bool is_full() const { return size_bytes_ >= 8 * mebibyte; }

  void add(const Record& record) {
    if (is_full() || record.compressed || record.value.empty()) return;
    values_.push_back(record.value);
    size_bytes_ += record.value.size();
  }

  /// Null if there are too few values to tell. If there are many, and no dictionary would help,
  /// it gives an empty one, with which long values may still shrink.
  [[nodiscard]] std::shared_ptr<const compression::Dictionary> train() const {
    std::optional<std::string> bytes = compression::train(values_);
    if (!bytes && size_bytes_ < mebibyte / 2) return nullptr;
    return std::make_shared<const compression::Dictionary>(std::move(bytes).value_or(""));
  }

 private:
  std::vector<std::string_view> values_;
  std::uint64_t size_bytes_ = 0;
};

}  // namespace hashdex::log
