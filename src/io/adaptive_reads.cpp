#include "io/adaptive_reads.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <utility>

#include "io/machine.hpp"

namespace hashdex::io {
namespace {

// A disk reads about this much in a row in the time that it takes to read one page at random.
constexpr std::uint64_t bytes_for_the_price_of_a_page = 96 * kibibyte;
constexpr std::uint64_t least_pages_before_a_load = 64;
constexpr std::uint64_t load_step_bytes = 4 * huge_page_bytes;

// The pages that this thread has had read from any disk since it last asked.
std::uint64_t take_pages_read() {
  constexpr long blocks_per_page = page_bytes / 512;
  thread_local long seen = 0;
  rusage usage{};
  ::getrusage(RUSAGE_THREAD, &usage);
  const long pages = std::max(usage.ru_inblock / blocks_per_page, usage.ru_majflt);
  return static_cast<std::uint64_t>(std::max(0L, pages - std::exchange(seen, pages)));
}

std::uint64_t bytes_in_steps(const MappedFile& file) {
  return round_up(file.bytes().size(), load_step_bytes);
}

std::uint64_t bytes_in_steps(const AdaptiveReads::Files& files) {
  std::uint64_t total_bytes = 0;
  for (const MappedFile* file : files) total_bytes += bytes_in_steps(*file);
  return total_bytes;
}

std::uint64_t size_bytes_of(const AdaptiveReads::Files& files) {
  std::uint64_t total_bytes = 0;
  for (const MappedFile* file : files) total_bytes += file->bytes().size();
  return total_bytes;
}

// Reads one step of the files, taken as if they lay end to end.
void load_step(const AdaptiveReads::Files& files, std::uint64_t at_bytes) {
  for (const MappedFile* file : files) {
    if (at_bytes < bytes_in_steps(*file)) return file->load(at_bytes, at_bytes + load_step_bytes);
    at_bytes -= bytes_in_steps(*file);
  }
}

}  // namespace

void AdaptiveReads::warm(const Progress& progress, const OtherFiles& others) const {
  const Files files = all_files(others);
  const std::uint64_t total_bytes = bytes_in_steps(files);
  for (std::uint64_t at = 0; at < total_bytes; at += load_step_bytes) {
    if (progress) progress(at, total_bytes);
    load_step(files, at);
  }
  if (progress) progress(total_bytes, total_bytes);
}

std::int64_t AdaptiveReads::sample(std::int64_t lookups, const OtherFiles& others) const {
  constexpr std::int64_t while_loading = 2;
  constexpr std::int64_t while_cold = 30;
  constexpr std::int64_t longest_interval = 1020;
  if (loaded_bytes_ < wanted_bytes_) {
    load_step(all_files(others), loaded_bytes_.fetch_add(load_step_bytes));
    take_pages_read();
    return while_loading;
  }

  // The thread may have read other files too, so no more is counted than the lookups can explain.
  const auto count = static_cast<std::uint64_t>(lookups);
  const std::uint64_t pages = std::min(take_pages_read(), 2 * count);
  const bool is_cold_now = pages * 32 > count;
  first_->note_coldness(is_cold_now);
  if (!is_cold_now) return std::min(2 * lookups, longest_interval);

  // If the files have gone cold again, something is evicting them, so each load must earn twice as
  // much.
  const std::uint64_t pages_paid = (pages_read_singly_ += pages) >> std::min(loads_.load(), 32U);
  if (pages_paid < least_pages_before_a_load) return while_cold;
  const Files files = all_files(others);
  if (pages_paid < size_bytes_of(files) / bytes_for_the_price_of_a_page) return while_cold;
  pages_read_singly_ = 0;
  ++loads_;
  // All of the files if they fit in memory, and otherwise the first one if that does.
  const std::uint64_t memory_bytes = available_memory_bytes() / 4 * 3;
  wanted_bytes_ = size_bytes_of(files) <= memory_bytes     ? bytes_in_steps(files)
                  : first_->bytes().size() <= memory_bytes ? bytes_in_steps(*first_)
                                                           : 0;
  loaded_bytes_ = 0;
  return while_cold;
}

AdaptiveReads::Files AdaptiveReads::all_files(const OtherFiles& others) const {
  Files files = others ? others() : Files{};
  files.insert(files.begin(), first_);
  return files;
}

}  // namespace hashdex::io
