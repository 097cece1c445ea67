// Lookups in stores that are not in the page cache.

#include <fmt/core.h>

#include <functional>

#include "harness/clock.hpp"
#include "harness/device.hpp"
#include "scenarios/scenarios.hpp"
#include "stores/hashdex.hpp"

namespace bench::scenarios {
namespace {

constexpr std::string_view mutable_row = "hashdex";
constexpr std::string_view frozen_row = "hashdex, frozen";

/// A dataset as an index, as a frozen file and, if it fits there, in tinycdb. All are closed.
class ColdStores {
 public:
  struct Entry {
    std::string_view name;
    std::filesystem::path path;
    std::unique_ptr<Store> store;
    bool ours = true;
  };

  ColdStores(const Run& run, const Dataset& dataset) : scratch_(run.directory) {
    const auto index = scratch_ / "index";
    const auto frozen = scratch_ / "frozen";
    const Kind& reading = kind_named(hashdex_in_bulk);
    entries_.push_back({mutable_row, index, load_in_chunks(reading, dataset, index)});
    open_to_read(index).freeze(frozen);
    entries_.push_back({frozen_row, frozen, make_store(reading, dataset, frozen)});
    if (run.selected("tinycdb") && fits_in_tinycdb(dataset)) {
      const auto peer = scratch_ / "tinycdb";
      entries_.push_back(
          {"tinycdb", peer, load_in_chunks(kind_named("tinycdb"), dataset, peer), false});
    }
  }

  [[nodiscard]] auto begin() const { return entries_.begin(); }
  [[nodiscard]] auto end() const { return entries_.end(); }

 private:
  Scratch scratch_;
  std::vector<Entry> entries_;
};

// From opening the evicted store to the last hit.
double seconds_from_cold(const ColdStores::Entry& entry, const Rows& rows) {
  evict_files(entry.path);
  const double seconds = seconds_for([&] {
    entry.store->open(Mode::read);
    entry.store->expect_hits(rows, rows.size());
  });
  entry.store->close();
  return seconds;
}

void measure_first_hits(Run& run, const Dataset& dataset, const ColdStores& stores) {
  Results results;
  for (int round = 0; round < run.rounds; ++round) {
    const Rows rows = dataset.present(run.keys / 10, run.random);
    for (const auto& entry : stores) results.add(entry.name, "s", seconds_from_cold(entry, rows));
  }
  Report::table(fmt::format("The first {} random hits among {} keys, with no hint from the caller.",
                            with_commas(run.keys / 10), with_commas(run.keys)),
                results, "tinycdb");
  for (const std::string_view row : {mutable_row, frozen_row}) {
    run.report.target(fmt::format("{}: time of the first hits over tinycdb's", row),
                      results.ratio(row, "tinycdb", "s"), Bound::at_most, 1);
  }
}

void measure_cold_get_many(Run& run, const Dataset& dataset, const ColdStores& stores) {
  constexpr std::size_t count = 2048;
  Results results;
  for (int pass = 0; pass < run.passes(); ++pass) {
    const Rows rows = dataset.present(count, run.random);
    for (const auto& entry : stores) {
      results.add(entry.name, "get, ms", seconds_from_cold(entry, rows) * 1000);
      if (!entry.ours) continue;
      evict_files(entry.path);
      std::optional<hashdex::Reader> reader;
      results.add(entry.name, "get_many, ms", 1000 * seconds_for([&] {
                                                reader = open_to_read(entry.path).reader();
                                                expect_hits_with_get_many(*reader, rows);
                                              }));
    }
  }
  Report::table("The first 2,048 hits, one by one and 256 at a time.", results);
  for (const std::string_view row : {mutable_row, frozen_row}) {
    run.report.target(fmt::format("{}: cold get_many rate over get's", row),
                      results.median(row, "get, ms") / results.median(row, "get_many, ms"),
                      Bound::at_least, 3);
  }
}

// As for a store that is larger than memory, little that is read is still there when it is next
// wanted. Pages that are mapped cannot be evicted, so those are taken away first.
void measure_under_eviction(Run& run, const Dataset& dataset, const ColdStores& stores) {
  constexpr std::size_t hits_between_evictions = 500;
  const std::size_t evictions = std::max<std::size_t>(1, std::min(run.keys / 100'000, 100UL));
  const Device device(run.directory);
  Results results;
  for (const auto& entry : stores) {
    // Each of its faults reads megabytes, so the peer gets fewer turns.
    const std::size_t turns = entry.ours ? evictions : evictions / 20 + 1;
    double seconds = 0;
    entry.store->open(Mode::read);
    const std::optional<Traffic> traffic = device.traffic_of([&] {
      for (std::size_t turn = 0; turn < turns; ++turn) {
        const Rows rows = dataset.present(hits_between_evictions, run.random);
        unmap_pages_of(entry.path);
        evict_files(entry.path);
        seconds += seconds_for([&] { entry.store->expect_hits(rows, rows.size()); });
      }
    });
    entry.store->close();
    const std::size_t hits = turns * hits_between_evictions;
    results.add(entry.name, "µs a hit", per(seconds * 1e6, hits));
    if (traffic) results.add(entry.name, "KiB read a hit", per(traffic->read_bytes / 1024, hits));
  }
  Report::table("Random hits through one handle, with the whole store evicted after every 500.",
                results);
}

void measure_large_value(Run& run) {
  constexpr std::string_view requests = "read requests";
  const Dataset dataset(std::max(run.keys / 50'000, 8UL), {.value_bytes = 1U << 20U});
  const ColdStores stores(run, dataset);
  const Device device(run.directory);
  Results results;
  for (int pass = 0; pass < run.passes(); ++pass) {
    const Rows row = dataset.present(1, run.random);
    for (const auto& entry : stores) {
      evict_files(entry.path);
      entry.store->open(Mode::read);
      double seconds = 0;
      const std::optional<Traffic> traffic = device.traffic_of(
          [&] { seconds = seconds_for([&] { entry.store->expect_hits(row, 1); }); });
      entry.store->close();
      results.add(entry.name, "ms", seconds * 1000);
      if (traffic) results.add(entry.name, requests, traffic->read_requests);
    }
  }
  Report::table(
      "One hit on a value of 1 MiB, which is 256 pages. The requests are those that the device "
      "sees: for the table, for the record's header, and for the value in as many pieces as the "
      "device needs.",
      results);
}

}  // namespace

void cold_start(Run& run) {
  const Dataset dataset(run.keys);
  const ColdStores stores(run, dataset);
  measure_first_hits(run, dataset, stores);
  measure_cold_get_many(run, dataset, stores);
  measure_under_eviction(run, dataset, stores);
  measure_large_value(run);
}

}  // namespace bench::scenarios
