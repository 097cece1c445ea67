// Stores that are overwritten again and again, and so must reclaim space as they go.

#include <fmt/core.h>
#include <malloc.h>

#include <atomic>
#include <thread>

#include "harness/clock.hpp"
#include "harness/device.hpp"
#include "scenarios/scenarios.hpp"
#include "stores/hashdex.hpp"

namespace bench::scenarios {
namespace {

constexpr std::string_view mean_put = "mean put, ns";
constexpr std::string_view longest_put = "longest put, ms";
constexpr std::string_view space_ratio = "peak of files ÷ live bytes";
constexpr std::string_view write_ratio = "bytes written ÷ put";
constexpr std::string_view added_memory = "anonymous MiB";

/// Notes the most that a store's files have come to, and that this process's memory has grown.
class PeakWatch {
 public:
  explicit PeakWatch(const std::filesystem::path& store)
      : thread_([this, store](const std::stop_token& stop) {
          for (; !stop.stop_requested(); std::this_thread::sleep_for(interval)) look(store);
        }) {}

  [[nodiscard]] double file_bytes() const { return file_bytes_; }
  [[nodiscard]] double added_mib() const { return added_mib_; }

 private:
  static constexpr std::chrono::milliseconds interval{10};

  static double anonymous_mib() { return proc_number("/proc/self/status", "RssAnon:") / 1024; }

  void look(const std::filesystem::path& store) {
    added_mib_ = std::max(added_mib_.load(), anonymous_mib() - first_mib_);
    try {
      file_bytes_ = std::max(file_bytes_.load(), stored_bytes(store));
    } catch (const std::system_error&) {
      // A file was renamed or removed in the middle of this look.
    }
  }

  double first_mib_ = anonymous_mib();
  std::atomic<double> added_mib_ = 0;
  std::atomic<double> file_bytes_ = 0;
  std::jthread thread_;
};

struct Overwriting {
  Dataset dataset;
  std::uint64_t puts = 0;
  Rows (Dataset::*sampler)(std::size_t, Random&, std::uint64_t) const = &Dataset::present;
};

std::uint64_t puts_between_syncs(const Run& run) {
  return std::clamp(run.keys / 100, 1000UL, 100'000UL);
}

// Adds a row with the kind's name. Every store gets the same puts.
void measure_overwrites(const Run& run, const Kind& kind, const Overwriting& work,
                        Results& results) {
  const Dataset& dataset = work.dataset;
  const Scratch scratch(run.directory);
  const auto path = scratch / "store";
  const std::unique_ptr<Store> store = load_in_chunks(kind, dataset, path);
  ::malloc_trim(0);  // Or the store could grow unseen, into memory that the load has freed.

  const PeakWatch watch(path);
  Random random;
  double longest_seconds = 0;
  double seconds = 0;
  std::uint64_t done = 0;
  const std::optional<Traffic> traffic = Device(scratch.path()).traffic_of([&] {
    store->open(Mode::update);
    for (std::uint64_t version = 1; done < work.puts; ++version) {
      const Rows rows = (dataset.*work.sampler)(puts_between_syncs(run), random, version);
      seconds += seconds_for([&] {
        longest_seconds = std::max(longest_seconds, store->longest_put(rows));
        store->sync();
      });
      store->expect_hits(rows, rows.size() / 100);
      store->release_views();
      done += rows.size();
    }
    store->close();
  });

  const std::size_t row_bytes = dataset.key_bytes() + dataset.value_bytes();
  results.add(kind.name, mean_put, per(seconds * 1e9, done));
  results.add(kind.name, longest_put, longest_seconds * 1000);
  results.add(kind.name, space_ratio, per(watch.file_bytes(), dataset.size() * row_bytes));
  if (traffic) results.add(kind.name, write_ratio, per(traffic->written_bytes, done * row_bytes));
  results.add(kind.name, added_memory, watch.added_mib());
}

void compare_with_rocksdb(Run& run, decltype(Overwriting::sampler) sampler, std::string_view how) {
  constexpr std::string_view peer = "rocksdb, defaults";
  const Dataset dataset(run.keys / 10, {.value_bytes = 200, .values = Values::random});
  std::vector<Kind> kinds = run.kinds_among({hashdex_by_puts});
  run.add_tuned(kinds, "rocksdb", Tuning::plain, peer);
  Results results;
  for (const Kind& kind : kinds) {
    measure_overwrites(run, kind, {dataset, 5 * dataset.size(), sampler}, results);
  }
  Report::table(
      fmt::format("{} keys with 200 random bytes each, overwritten five times, {}, with a "
                  "sync after every {} puts. The mean includes the syncs, and the memory "
                  "the benchmark's own rows.",
                  with_commas(dataset.size()), how, with_commas(puts_between_syncs(run))),
      results, peer);
  const auto over_peer = [&](std::string_view column) {
    return results.ratio(hashdex_by_puts, peer, column);
  };
  run.report.target(space_ratio, results.median(hashdex_by_puts, space_ratio), Bound::at_most, 2);
  run.report.target("bytes written over RocksDB's", over_peer(write_ratio), Bound::at_most, 1);
  run.report.target("longest put over RocksDB's", over_peer(longest_put), Bound::at_most, 2);
  run.report.target("rate over RocksDB's", 1 / over_peer(mean_put), Bound::at_least, 5);
}

}  // namespace

void uniform_overwrites(Run& run) { compare_with_rocksdb(run, &Dataset::present, "uniformly"); }

void hot_overwrites(Run& run) {
  compare_with_rocksdb(run, &Dataset::mostly_hot, "with 90% of the puts to a tenth of the keys");
}

void overwrites(Run& run) {
  const Kind smaller =
      kind_named(hashdex_by_puts).tuned(Tuning::usual, "hashdex, a tenth of the keys");
  const std::uint64_t count = run.keys * 5 / 2;
  Results results;
  measure_overwrites(run, smaller, {Dataset(run.keys / 10), count / 10}, results);
  for (const Kind& kind : run.updatable_kinds()) {
    measure_overwrites(run, kind, {Dataset(run.keys), count / (kind.slow ? 10 : 1)}, results);
  }
  Report::table(
      fmt::format("{} random overwrites among {} short keys, with a sync after every {}. "
                  "The slower peers do a tenth of them. Times include what the system "
                  "took away, and the memory the benchmark's own rows.",
                  with_commas(count), with_commas(run.keys), with_commas(puts_between_syncs(run))),
      results);
  for (const std::string_view column : {longest_put, added_memory}) {
    run.report.target(fmt::format("{}, over that at a tenth of the keys", column),
                      results.ratio(hashdex_by_puts, smaller.name, column), Bound::at_most, 2);
  }
  run.report.target("most bytes a key", results.median(hashdex_by_puts, space_ratio) * (16 + 8),
                    Bound::at_most, 130);
}

}  // namespace bench::scenarios
