#include "cli/inspecting/trial.hpp"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <map>
#include <random>

#include "cli/system/descriptor.hpp"
#include "cli/system/spill_file.hpp"
#include "hashdex/builder.hpp"

namespace hashdex::cli {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::size_t most_keys = 100'000;
constexpr std::size_t most_key_bytes = std::size_t{8} << 20U;
constexpr std::size_t most_timed_keys = 20'000;

class TemporaryDirectory {
 public:
  TemporaryDirectory() {
    const std::string parent = temporary_directory();
    path_ = parent + "/hashdex-XXXXXX";
    if (::mkdtemp(path_.data()) == nullptr) {
      fail_with_errno("a temporary directory in " + parent + " (TMPDIR sets the place)", "create");
    }
  }
  TemporaryDirectory(const TemporaryDirectory&) = delete;
  TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;

  ~TemporaryDirectory() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] std::filesystem::path path() const { return path_; }

 private:
  std::string path_;
};

double nanoseconds_each(Clock::duration time, std::size_t count) {
  return std::chrono::duration<double, std::nano>(time).count() / static_cast<double>(count);
}

// The quickest of several passes is the one that other programs disturbed least.
double time_lookups(Reader& reader, std::span<const std::string> keys) {
  constexpr int least_passes = 3;
  const Clock::time_point end = Clock::now() + std::chrono::milliseconds(10);
  Clock::duration quickest = Clock::duration::max();
  for (int pass = 0; pass < least_passes || Clock::now() < end; ++pass) {
    const Clock::time_point start = Clock::now();
    for (const std::string& key : keys) std::ignore = reader.get(key);
    quickest = std::min(quickest, Clock::now() - start);
  }
  return nanoseconds_each(quickest, keys.size());
}

}  // namespace

// Each key draws a lot, and the lowest lots win, as many as fit the limits.
std::vector<std::string> sample_keys(const Index& index) {
  std::mt19937_64 random;  // With its fixed seed, so that two runs can be compared.
  std::map<std::uint64_t, std::string> winners;
  std::uint64_t lowest_losing_lot = std::mt19937_64::max();
  std::size_t key_bytes = 0;
  for (Iterator item = index.begin(); item != Index::end(); item.release(), ++item) {
    const std::uint64_t lot = random();
    if (lot >= lowest_losing_lot || !winners.emplace(lot, item->key).second) continue;
    key_bytes += item->key.size();
    while (winners.size() > most_keys || key_bytes > most_key_bytes) {
      const auto loser = winners.extract(std::prev(winners.end()));
      lowest_losing_lot = loser.key();
      key_bytes -= loser.mapped().size();
    }
  }

  std::vector<std::string> keys;
  keys.reserve(winners.size());
  for (auto& [lot, key] : winners) keys.push_back(std::move(key));
  return keys;
}

Trial run_trial(std::span<const std::string> keys, const TableOptions& table) {
  const TemporaryDirectory directory;
  const std::filesystem::path path = directory.path() / "trial.hdx";
  const Clock::time_point start = Clock::now();
  Builder builder(path, {.table = table});
  for (const std::string& key : keys) builder.add(key, "");
  builder.finish();
  const Clock::duration build_time = Clock::now() - start;

  // In the order of their records, the hits would seem quicker than they are.
  const std::span timed = keys.last(std::min(keys.size(), most_timed_keys));
  std::vector<std::string> present(timed.begin(), timed.end());
  std::ranges::shuffle(present, std::mt19937_64());
  std::vector<std::string> absent = present;
  for (std::string& key : absent) key += '\xff';

  const Index index = Index::open(path, {.access = Access::read_only});
  Reader reader = index.reader();
  return {Inspector(index).survey(), nanoseconds_each(build_time, keys.size()),
          time_lookups(reader, present), time_lookups(reader, absent)};
}

}  // namespace hashdex::cli
