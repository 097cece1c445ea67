#include "hashdex/batch.hpp"

#include "log/record.hpp"

namespace hashdex {

void Batch::put(std::string_view key, std::string_view value) { put_until(key, value, never); }

void Batch::put_until(std::string_view key, std::string_view value, Deadline deadline) {
  log::require_within_limits({key, value});
  log::append({.key = key, .value = value, .deadline = deadline, .continues = true}, records_);
  ++size_;
}

void Batch::erase(std::string_view key) {
  log::require_within_limits({key});
  log::append({.key = key, .tombstone = true, .continues = true}, records_);
  ++size_;
}

void Batch::clear() noexcept {
  records_.clear();
  size_ = 0;
}

}  // namespace hashdex
