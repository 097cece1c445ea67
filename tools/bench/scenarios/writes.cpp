// Puts into a large store: their rate, and what they write to the device.

#include <fmt/core.h>

#include <utility>

#include "harness/clock.hpp"
#include "harness/device.hpp"
#include "scenarios/scenarios.hpp"
#include "stores/hashdex.hpp"

namespace bench::scenarios {

void writes(Run& run) {
  constexpr std::string_view in_batches = "hashdex, batches of 1,000";
  constexpr std::array<std::string_view, 2> columns{"new key, ns", "present key, ns"};
  std::vector<Kind> kinds = run.kinds_among({hashdex_by_puts, "tkrzw"});
  kinds.push_back({.name = in_batches, .make = make_hashdex_in_batches, .ours = true});
  Lineup lineup(Dataset(run.keys), kinds, run.directory);
  const Rows rows = lineup.dataset().all();

  Results results;
  for (int round = 0; round < run.rounds; ++round) {
    const Rows again = lineup.dataset().present(run.keys / 2, run.random, 1);
    for (Contender& contender : lineup.contenders()) {
      Store& store = *contender.store;
      results.add(contender.kind.name, columns[0], per(contender.load(rows) * 1e9, rows.size()));
      store.open(Mode::update);
      results.add(contender.kind.name, columns[1], nanoseconds_per(again.size(), [&] {
                    store.put_all(again);
                    store.sync();
                  }));
      store.expect_hits(again, again.size() / 50);
      store.close();
    }
  }
  Report::table(fmt::format("Puts of {} new keys, and then half as many of keys that are present, "
                            "in random order, each with one sync at the end. hashdex starts empty "
                            "and grows; Tkrzw is presized.",
                            with_commas(run.keys)),
                results, "tkrzw");
  for (const std::string_view column : columns) {
    const std::string_view key = column.substr(0, column.find(','));
    run.report.target(fmt::format("put rate over Tkrzw's, {}", key),
                      results.ratio("tkrzw", hashdex_by_puts, column), Bound::at_least, 2.5);
    run.report.target(fmt::format("the same in batches, {}", key),
                      results.ratio("tkrzw", in_batches, column), Bound::at_least,
                      column == columns[0] ? 4 : 5);
  }
}

void few_writes(Run& run) {
  struct Visit {
    std::string_view column;
    std::size_t puts;
    double most_megabytes;
  };
  constexpr std::array<Visit, 2> visits{{{"MB for 1 put", 1, 0.25}, {"MB for 100 puts", 100, 2}}};
  const Dataset dataset(run.keys);
  const Scratch scratch(run.directory);
  const auto path = scratch / "store";
  const Device device(scratch.path());

  Results results;
  for (const Kind& kind : run.updatable_kinds()) {
    std::unique_ptr<Store> store;
    std::uint64_t next_number = run.keys;
    for (int round = 0; round < run.rounds; ++round) {
      for (const Visit& visit : visits) {
        // A load leaves hashdex's table cached in huge pages, which is its worst case.
        if (kind.ours) {
          remove_files(path);
          load_in_chunks(kind_named(hashdex_in_bulk), dataset, path);
        }
        if (!store)
          store = kind.ours ? make_store(kind, dataset, path) : load_in_chunks(kind, dataset, path);
        const Rows rows =
            dataset.range(std::exchange(next_number, next_number + visit.puts), visit.puts);
        const std::optional<Traffic> traffic = device.traffic_of([&] {
          store->open(Mode::update);
          store->put_all(rows);
          store->expect_hits(rows, rows.size());
          store->close();
        });
        if (traffic) results.add(kind.name, visit.column, traffic->written_bytes / 1e6);
      }
    }
    remove_files(path);
  }
  Report::table(fmt::format("What reaches the device, the filesystem's own writes included, when a "
                            "store of {} keys is opened just after its load, given new keys "
                            "and closed.",
                            with_commas(run.keys)),
                results);
  for (const Visit& visit : visits) {
    run.report.target(visit.column, results.median(hashdex_by_puts, visit.column), Bound::at_most,
                      visit.most_megabytes);
  }
}

}  // namespace bench::scenarios
