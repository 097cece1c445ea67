// Puts and lookups in every store, on several datasets.

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "scenarios/comparison.hpp"
#include "scenarios/scenarios.hpp"

namespace bench::scenarios {
namespace {

Results measure_puts(Run& run, Lineup& lineup, int rounds) {
  Comparison comparison(run, lineup);
  comparison.time_puts(rounds);
  Report::table(describe(lineup.dataset()) +
                    ", put one by one with one sync at the end. `hashdex` starts empty and grows; "
                    "`hashdex-bulk` uses the Builder; the peers' hash tables are presized.",
                comparison.results(), hashdex_by_puts);
  return comparison.results();
}

Results measure_lookups(Run& run, Lineup& lineup) {
  Comparison comparison(run, lineup);
  comparison.time_hits();
  comparison.time_misses();
  comparison.time_get_many();
  Report::table(describe(lineup.dataset()) + ", looked up in random order with a warm cache.",
                comparison.results(), hashdex_by_puts);
  return comparison.results();
}

Results compare(Run& run, const Dataset& dataset) {
  Lineup lineup(dataset, run.kinds, run.directory);
  measure_puts(run, lineup, run.rounds);
  return measure_lookups(run, lineup);
}

}  // namespace

void puts(Run& run) {
  const Results results = measure_puts(run, run.main_lineup(), run.rounds);
  run.report.target(size_column, results.median(hashdex_by_puts, size_column), Bound::at_most,
                    most_bytes_a_record);
}

void lookups(Run& run) {
  const Results results = measure_lookups(run, run.main_lineup());
  double best_peer_hit = std::numeric_limits<double>::quiet_NaN();
  for (const Kind& kind : run.kinds) {
    if (kind.ours || kind.in_memory) continue;
    best_peer_hit = std::fmin(best_peer_hit, results.median(kind.name, "hit, ns"));
  }
  for (const std::string_view name : {hashdex_by_puts, hashdex_in_bulk}) {
    run.report.target(fmt::format("{}: hit rate over the best persistent peer's", name),
                      best_peer_hit / results.median(name, "hit, ns"), Bound::at_least, 1);
  }
}

void skewed(Run& run) {
  Lineup& lineup = run.main_lineup();
  Comparison comparison(run, lineup);
  comparison.time_hits(&Dataset::skewed);
  comparison.time_get_many(&Dataset::skewed);
  Report::table(describe(lineup.dataset()) + ", looked up by Zipf's law with exponent 1.",
                comparison.results(), hashdex_by_puts);
}

void small(Run& run) { compare(run, Dataset(run.keys / 10)); }

void large(Run& run) {
  const Dataset dataset(run.keys * 10);
  const std::string_view peer = fits_in_tinycdb(dataset) ? "tinycdb" : "tkrzw";
  const auto kinds =
      run.kinds_where([&](const Kind& kind) { return kind.ours || kind.name == peer; });
  run.shared_lineup.reset();  // Leaves the page cache to these.
  Lineup lineup(dataset, kinds, run.directory);
  measure_puts(run, lineup, 1);
  measure_lookups(run, lineup);
}

void values_100(Run& run) { compare(run, Dataset(run.keys / 10, {.value_bytes = 100})); }

void values_4k(Run& run) {
  const Results results = compare(run, Dataset(run.keys / 100, {.value_bytes = 4096}));
  run.report.target("hit time over tinycdb's", results.ratio(hashdex_by_puts, "tinycdb", "hit, ns"),
                    Bound::at_most, 1.15);
}

void words(Run& run) {
  compare(run, Dataset::words("/usr/share/dict/american-english-insane", run.keys));
}

}  // namespace bench::scenarios
