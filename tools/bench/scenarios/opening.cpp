// What the first lookups in a store cost.

#include <fmt/core.h>
#include <unistd.h>

#include "harness/clock.hpp"
#include "scenarios/scenarios.hpp"
#include "stores/hashdex.hpp"

namespace bench::scenarios {
namespace {

double microseconds_to_open_and_get(const std::filesystem::path& path, const Rows& sample) {
  const Stopwatch stopwatch;
  for (std::size_t row = 0; row < sample.size(); ++row) {
    const auto value = open_to_read(path).get(sample.key(row));
    if (!value || !sample.has_value(row, *value)) wrong_answer(sample.key(row), "its value");
  }
  return per(stopwatch.seconds() * 1e6, sample.size());
}

template <class Work>
double pages_read_by(Work work) {
  const double before = bytes_read();
  work();
  return (bytes_read() - before) / static_cast<double>(::sysconf(_SC_PAGESIZE));
}

template <class Lookups>
void count_cold_pages(Contender& contender, std::string_view column, std::size_t count,
                      Lookups lookups, Results& results) {
  contender.store->close();
  evict_files(contender.path);
  const double to_open = pages_read_by([&] { contender.store->open(Mode::read); });
  const double to_look_up = pages_read_by(lookups);
  if (to_open + to_look_up == 0) return;  // The files are in memory, or reads are not accounted.
  results.add(contender.kind.name, "pages to open", to_open);
  results.add(contender.kind.name, column, per(to_look_up, count));
}

}  // namespace

void open(Run& run) {
  constexpr std::size_t opens = 500;
  const Scratch scratch(run.directory);
  const std::array<std::pair<std::string_view, Dataset>, 2> indexes{
      {{"tiny", Dataset(1000)}, {"large", Dataset(run.keys)}}};
  for (const auto& [name, dataset] : indexes) bulk_load(scratch / name, dataset.all());

  Results results;
  for (int pass = 0; pass < run.passes(); ++pass) {
    for (const auto& [name, dataset] : indexes) {
      const Rows sample = dataset.present(opens, run.random);
      results.add(name, "µs", microseconds_to_open_and_get(scratch / name, sample));
    }
  }
  Report::table(fmt::format("Open read-only, get one key and close, with 1,000 and with {} keys.",
                            with_commas(run.keys)),
                results, "tiny");
  run.report.target("open and one get, over the time at 1,000 keys",
                    results.ratio("large", "tiny", "µs"), Bound::at_most, 2);
}

void cold(Run& run) {
  // So few that one lookup seldom finds what another has read.
  constexpr std::size_t count = 10;
  Lineup& lineup = run.main_lineup();
  Results results;
  for (int pass = 0; pass < run.passes(); ++pass) {
    const Rows present = lineup.dataset().present(count, run.random);
    const Rows absent = lineup.dataset().absent(count, run.random);
    for (Contender& contender : lineup.loaded()) {
      if (contender.kind.in_memory) continue;
      Store& store = *contender.store;
      const auto hits = [&] { store.expect_hits(present, count); };
      const auto misses = [&] { store.expect_misses(absent, count); };
      count_cold_pages(contender, "pages a hit", count, hits, results);
      count_cold_pages(contender, "pages a miss", count, misses, results);
    }
  }
  if (results.rows().empty()) fmt::print(stderr, "No page was read: is --directory on a disk?\n");
  Report::table(fmt::format("Pages read from disk, read-ahead included, to open an evicted store "
                            "of {} keys and then for each of its first {} lookups.",
                            with_commas(run.keys), count),
                results);
  for (const std::string_view name : {hashdex_by_puts, hashdex_in_bulk}) {
    run.report.target(fmt::format("{}: pages read for a hit", name),
                      results.median(name, "pages a hit"), Bound::at_most, 2);
    run.report.target(fmt::format("{}: pages read for a miss", name),
                      results.median(name, "pages a miss"), Bound::at_most, 1);
  }
}

}  // namespace bench::scenarios
