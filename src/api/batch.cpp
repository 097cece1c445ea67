#include "hashdex/batch.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>

#include "base/arithmetic.hpp"
#include "log/record.hpp"

namespace hashdex {
namespace {

// Left to itself, a string that grows holds all its bytes twice for a moment. This gives the old
// buffer's pages back to the system as it copies them.
void move_to_larger_buffer(std::string& records, std::size_t size_bytes) {
  std::string larger;
  larger.reserve(std::max(size_bytes, 2 * records.capacity()));
  const auto address = reinterpret_cast<std::uintptr_t>(records.data());
  larger.append(records, 0, round_up(address, huge_page_bytes) - address);
  while (records.size() - larger.size() >= huge_page_bytes) {
    char* const piece = &records[larger.size()];
    larger.append(piece, huge_page_bytes);
    ::madvise(piece, huge_page_bytes, MADV_DONTNEED);
  }
  larger.append(records, larger.size());
  records.swap(larger);
}

void add_to_batch(const log::Record& record, std::string& records) {
  log::require_within_limits(record);
  if (records.size() > 8 * huge_page_bytes) {
    const std::size_t size_bytes = records.size() + record.size_bytes();
    if (size_bytes > records.capacity()) move_to_larger_buffer(records, size_bytes);
  }
  log::append(record, records);
}

}  // namespace

void Batch::put(std::string_view key, std::string_view value) { put_until(key, value, never); }

void Batch::put_until(std::string_view key, std::string_view value, Deadline deadline) {
  add_to_batch({.key = key, .value = value, .deadline = deadline, .continues = true}, records_);
  ++size_;
}

void Batch::erase(std::string_view key) {
  add_to_batch({.key = key, .tombstone = true, .continues = true}, records_);
  ++size_;
}

void Batch::clear() noexcept {
  records_.clear();
  size_ = 0;
}

}  // namespace hashdex
