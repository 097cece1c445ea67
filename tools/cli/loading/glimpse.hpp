#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace hashdex::cli {

/// Keeps the first records of a load and its last one, where a wrong reading shows soonest.
class Glimpse {
 public:
  struct Record {
    std::uint64_t number = 0;  ///< From 1.
    std::string key;
    std::string value;
  };

  /// Of each key and value it keeps up to `max_bytes`.
  Glimpse(std::size_t first_records, std::size_t max_bytes)
      : first_records_(first_records), max_bytes_(max_bytes) {}

  void add(std::string_view key, std::string_view value);

  [[nodiscard]] const std::vector<Record>& records() const { return records_; }

  /// A line for each record, shortened and safe for a terminal, with "..." for those between.
  [[nodiscard]] std::vector<std::string> lines() const;

 private:
  std::size_t first_records_;
  std::size_t max_bytes_;
  std::uint64_t count_ = 0;
  std::vector<Record> records_;
};

}  // namespace hashdex::cli
