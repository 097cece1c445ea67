// What it costs to open an index after a kill or a power loss, or when its table is gone.

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <atomic>
#include <cmath>
#include <thread>

#include "harness/clock.hpp"
#include "harness/process.hpp"
#include "scenarios/scenarios.hpp"
#include "stores/hashdex.hpp"

namespace bench::scenarios {
namespace {

constexpr std::string_view a_rebuild = "a rebuild";

struct Opening {
  double milliseconds = 0;
  bool was_rebuilt = false;
};

// Closing is not timed: it syncs, as it would have for the writer that was killed.
Opening open_to_write(const std::filesystem::path& path) {
  const Descriptor old_table(path / "table", O_RDONLY);
  const Stopwatch stopwatch;
  const auto index = hashdex::Index::open(path, {.access = hashdex::Access::read_write});
  const double seconds = stopwatch.seconds();
  struct stat status {};
  check_call(::fstat(old_table.get(), &status), "look at the table");
  return {seconds * 1000, status.st_nlink == 0};
}

void kill_a_writer_after(Store& store, const Rows& rows) {
  const Shared<std::atomic<bool>> all_put;
  Child writer([&] {
    store.open(Mode::update);
    store.put_all(rows);
    all_put->store(true);
    std::this_thread::sleep_for(std::chrono::hours(1));
  });
  writer.await([&] { return all_put->load(); });
}

// New keys and overwrites in turn.
Rows commits_for(const Dataset& dataset, std::uint64_t version) {
  const std::size_t count = std::min<std::size_t>(dataset.size() / 100, 100'000);
  Rows rows = dataset.empty_rows(count);
  for (std::size_t row = 0; row < count; ++row) {
    dataset.append(rows, row % 2 == 0 ? dataset.size() + row : row * 97 % dataset.size(), version);
  }
  return rows;
}

// The copy has all that was written, but in other files, so nothing in it can be trusted for having
// stayed in the page cache.
void measure_power_loss(Run& run, const Kind& kind, const Dataset& dataset, std::string_view column,
                        Results& results) {
  const Scratch scratch(run.directory);
  const auto path = scratch / "store";
  const auto copy = scratch / "copy";
  const Kind& loading = kind.ours ? kind_named(hashdex_in_bulk) : kind;
  load_in_chunks(loading, dataset, path);
  for (int round = 0; round < (kind.ours ? run.rounds : 1); ++round) {
    if (kind.ours) results.add(a_rebuild, column, seconds_to_rebuild(path) * 1000);
    const Rows rows = commits_for(dataset, static_cast<std::uint64_t>(round) + 1);
    kill_a_writer_after(*make_store(kind, dataset, path), rows);
    std::filesystem::copy(path, copy);
    sync_files(copy);
    const std::unique_ptr<Store> store = make_store(kind, dataset, copy);
    results.add(kind.name, column, seconds_for([&] { store->open(Mode::update); }) * 1000);
    store->expect_hits(rows, rows.size());
    store->close();
    remove_files(copy);
    if (kind.ours) results.add("hashdex, after the kill", column, open_to_write(path).milliseconds);
  }
}

// The newest segment has not been sealed, so there is no way round reading it.
void measure_recovery_reads(Run& run) {
  const Dataset dataset(run.keys / 100, {.value_bytes = 4096});
  const Scratch scratch(run.directory);
  const auto path = scratch / "store";
  const auto copy = scratch / "copy";
  const Rows rows = dataset.all();
  kill_a_writer_after(*make_store(kind_named(hashdex_by_puts), dataset, path), rows);
  std::filesystem::copy(path, copy);
  evict_files(copy);
  const double before = bytes_read();
  const auto index = hashdex::Index::open(copy);
  const double read = bytes_read() - before;
  const hashdex::Stats stats = index.stats();
  const auto tail = static_cast<double>(stats.segments.back().record_bytes);
  expect_contents(copy, rows);

  Results results;
  results.add("records", "MB", static_cast<double>(stats.records_bytes) / 1e6);
  results.add("the newest segment", "MB", tail / 1e6);
  results.add("read", "MB", read / 1e6);
  Report::table(
      fmt::format("What opening reads from a cold cache after a power loss, when {} values "
                  "of 4 KiB were put with no sync.",
                  with_commas(dataset.size())),
      results, "records");
  // Nothing is read where the files are in memory.
  run.report.target("share of the records that it reads besides the newest segment",
                    read > 0 ? per(std::max(read - tail, 0.0), stats.records_bytes) : std::nan(""),
                    Bound::at_most, 0.05);
}

struct Victim {
  std::string_view name;
  hashdex::TableOptions table;
  bool rehashes = false;  ///< Over and over, once it has put the rows.
  std::uint64_t share_of_keys = 0;
};

// Returns the number of rows whose puts are known to have returned.
std::size_t kill_at_random(const std::filesystem::path& path, const Victim& victim,
                           const Rows& rows, Random& random) {
  const Shared<std::atomic<std::size_t>> returned;
  Child writer([&] {
    auto index = hashdex::Index::open(path, {.table = victim.table});
    for (std::size_t row = 0; row < rows.size(); ++row) {
      index.put(rows.key(row), rows.value(row));
      returned->store(row + 1, std::memory_order_release);
    }
    for (;;) victim.rehashes ? index.rehash() : std::this_thread::yield();
  });
  const std::size_t goal = victim.rehashes ? rows.size() : 1 + random() % (rows.size() * 9 / 10);
  writer.await([&] { return returned->load() >= goal; });
  std::this_thread::sleep_for(
      std::chrono::microseconds(random() % (victim.rehashes ? 20'000 : 2000)));
  writer.kill();
  return returned->load();
}

}  // namespace

void recovery(Run& run) {
  constexpr std::string_view short_values = "8-byte values, ms";
  constexpr std::string_view long_values = "200-byte values, ms";
  Results results;
  for (const Kind& kind : run.kinds_among({hashdex_by_puts, "tkrzw"})) {
    measure_power_loss(run, kind, Dataset(run.keys), short_values, results);
    if (kind.ours && run.keys <= 10'000'000) {
      measure_power_loss(run, kind, Dataset(run.keys, {.value_bytes = 200}), long_values, results);
    }
  }
  Report::table(
      fmt::format("Opening a store of {} keys for writing after a power loss, {} commits after it "
                  "was last closed, half of them overwrites. A copy of a killed writer's files "
                  "stands for the power loss.",
                  with_commas(run.keys), with_commas(std::min(run.keys / 100, 100'000UL))),
      results, a_rebuild);
  run.report.target("opening after a power loss over a rebuild",
                    results.ratio(hashdex_by_puts, a_rebuild, short_values), Bound::at_most, 1);
  run.report.target(
      "the same time with 200-byte values over that with 8-byte ones",
      results.median(hashdex_by_puts, long_values) / results.median(hashdex_by_puts, short_values),
      Bound::at_most, 1.5);
  run.report.target("opening after a kill over a rebuild",
                    results.ratio("hashdex, after the kill", a_rebuild, short_values),
                    Bound::at_most, 0.1);
  measure_recovery_reads(run);
}

void kills(Run& run) {
  constexpr std::string_view column = "rebuilds in 100 kills";
  const std::array<Victim, 3> victims{{
      {.name = "while growing", .table = {}, .share_of_keys = 20},
      {.name = "in a rehash", .table = {}, .rehashes = true, .share_of_keys = 50},
      {.name = "with chains", .table = {.capacity = 8, .fixed = true}, .share_of_keys = 2000},
  }};
  const int kill_count = 20 * run.rounds;
  const Scratch scratch(run.directory);
  const auto path = scratch / "index";

  Results results;
  for (const Victim& victim : victims) {
    const Dataset dataset(std::max(std::min(run.keys, 10'000'000UL) / victim.share_of_keys, 100UL));
    const Rows rows = dataset.all();
    double rebuilds = 0;
    for (int kill = 0; kill < kill_count; ++kill) {
      const std::size_t returned = kill_at_random(path, victim, rows, run.random);
      rebuilds += open_to_write(path).was_rebuilt ? 1 : 0;
      hashdex::Reader reader = open_to_read(path).reader();
      expect_hits(reader, dataset.range(0, returned));
      std::filesystem::remove_all(path);
    }
    results.add(victim.name, column, 100 * rebuilds / kill_count);
  }
  Report::table(fmt::format("How often opening rebuilds the table, from {} kills at random "
                            "instants for each kind of work.",
                            kill_count),
                results);
  for (const Victim& victim : victims) {
    run.report.target(fmt::format("{} {}", column, victim.name),
                      results.median(victim.name, column), Bound::at_most, 5);
  }
}

}  // namespace bench::scenarios
