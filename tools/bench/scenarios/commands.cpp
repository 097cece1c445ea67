// The hashdex command, timed as a whole process, beside the peers' own tools.

#include <fmt/core.h>

#include "harness/clock.hpp"
#include "harness/process.hpp"
#include "scenarios/comparison.hpp"
#include "scenarios/scenarios.hpp"
#include "stores/hashdex.hpp"
#include "stores/sqlite_settings.hpp"

namespace bench::scenarios {
namespace {

using Path = std::filesystem::path;

Usage load_csv(const Path& index, const Path& csv) {
  remove_files(index);
  return run_hashdex({"load", index, csv, "--no-header"});
}

// The peers' tools need not sync, so that is done for them.
double seconds_with_sync(const Command& command, const Path& store) {
  const double seconds = run_command(command).seconds;
  return seconds + seconds_for([&] { sync_files(store); });
}

// Records a command's time and the size that it left, once the store proves to hold the rows.
void record_store(Results& results, std::string_view kind, const Path& path, double seconds,
                  const Dataset& contents, Random& random) {
  if (kind == hashdex_by_puts) {
    expect_contents(path, contents.all());
  } else {
    const auto store = make_store(kind_named(kind), contents, path);
    const Rows sample = contents.present(contents.size() / 100, random);
    store->open(Mode::read);
    store->expect_hits(sample, sample.size());
  }
  results.add(kind, "seconds", seconds);
  results.add(kind, "bytes a record", per(stored_bytes(path), contents.size()));
}

void erase_all_but(Contender& contender, const Dataset& dataset, std::uint64_t kept) {
  const std::size_t count = dataset.size() - kept;
  contender.store->open(Mode::update);
  contender.store->play({dataset.range(kept, count), std::vector(count, Action::erase)});
  contender.store->close();
  sync_files(contender.path);
}

void record_usage(Results& results, const std::string& row, std::uint64_t rows, Usage usage) {
  results.add(row, "ns a row", per(usage.seconds * 1e9, rows));
  results.add(row, "peak anonymous MiB", usage.peak_anonymous_mib);
}

std::string at_size(std::string_view command, const Dataset& dataset) {
  return fmt::format("{}, {} rows", command, with_commas(dataset.size()));
}

void measure_upkeep(Run& run, const Path& index, const Dataset& dataset, Results& results) {
  const auto measure = [&](std::string_view name, const Command& arguments) {
    record_usage(results, at_size(name, dataset), dataset.size(), run_hashdex(arguments));
  };
  const Rows first = dataset.range(0, 1);
  const Command put_again{"put", index, std::string(first.key(0)), std::string(first.value(0))};

  remove_files(index / "table");
  measure("rebuild", put_again);  // This also leaves a dead record for compaction to drop.
  measure("compact", {"compact", index});
  measure("check", {"check", index});

  const hashdex::Index result = open_to_read(index);
  hashdex::Reader reader = result.reader();
  require(result.size() == dataset.size(), "no key is lost");
  expect_hits(reader, dataset.present(run.sample_size(), run.random));
}

}  // namespace

void load(Run& run) {
  const Dataset dataset(run.keys);
  const Scratch scratch(run.directory);
  const Path csv = scratch / "rows.csv";
  const Path spaced = scratch / "rows.txt";
  const Path store = scratch / "store";
  dataset.write_text(csv, ',');
  if (run.selected("tinycdb")) dataset.write_text(spaced, ' ');

  Results results;
  const auto run_peer = [&](std::string_view kind, const Command& command) {
    if (!run.selected(kind)) return;
    remove_files(store);
    record_store(results, kind, store, seconds_with_sync(command, store), dataset, run.random);
  };
  for (int round = 0; round < run.rounds; ++round) {
    const double seconds = load_csv(store, csv).seconds;
    record_store(results, hashdex_by_puts, store, seconds, dataset, run.random);
    run_peer("tinycdb", {"cdb", "-c", "-m", store, spaced});
  }
  run_peer("sqlite", {"sqlite3", "-bail", "-init", "/dev/null", store, sqlite::always,
                      sqlite::for_loading, sqlite::table_for_small_rows,
                      fmt::format(".import --csv \"{}\" records", csv.string())});

  Report::table(fmt::format("`hashdex load`, `cdb -c -m` and SQLite's `.import` of {} rows, each a "
                            "whole process and synced. Every row is read back from hashdex.",
                            with_commas(run.keys)),
                results, hashdex_by_puts);
  run.report.target("load rate over cdb's", results.ratio("tinycdb", hashdex_by_puts, "seconds"),
                    Bound::at_least, 2);
  run.report.target("load rate over SQLite's", results.ratio("sqlite", hashdex_by_puts, "seconds"),
                    Bound::at_least, 15);
  run.report.target("bytes a record after load", results.median(hashdex_by_puts, "bytes a record"),
                    Bound::at_most, most_bytes_a_record);
}

void compact(Run& run) {
  const Dataset kept(run.keys - run.keys / 10);
  std::vector<Kind> kinds{kind_named(hashdex_by_puts)};
  if (run.selected("tkrzw")) kinds.push_back(kind_named("tkrzw"));
  Lineup lineup(Dataset(run.keys), kinds, run.directory);
  for (Contender& contender : lineup.loaded()) {
    erase_all_but(contender, lineup.dataset(), kept.size());
  }

  const Scratch scratch(run.directory);
  const Path copy = scratch / "copy";
  Results results;
  for (int round = 0; round < run.rounds; ++round) {
    for (const Contender& contender : lineup.contenders()) {
      remove_files(copy);
      std::filesystem::copy(contender.path, copy);
      sync_files(copy);
      const double seconds =
          contender.kind.ours
              ? run_hashdex({"compact", copy}).seconds
              : seconds_with_sync({"tkrzw_dbm_util", "rebuild", "--dbm", "hash", copy}, copy);
      record_store(results, contender.kind.name, copy, seconds, kept, run.random);
    }
  }
  Report::table(fmt::format("`hashdex compact` and `tkrzw_dbm_util rebuild`, each a whole process "
                            "and synced, after erasing a tenth of {} keys.",
                            with_commas(run.keys)),
                results, hashdex_by_puts);
  run.report.target("compact rate over Tkrzw's rebuild",
                    results.ratio("tkrzw", hashdex_by_puts, "seconds"), Bound::at_least, 4);
  run.report.target("bytes a record after compact",
                    results.median(hashdex_by_puts, "bytes a record"), Bound::at_most,
                    most_bytes_a_record);
}

void scale(Run& run) {
  const std::array datasets{Dataset(run.keys), Dataset(run.keys * 10)};
  run.shared_lineup.reset();  // Leaves the page cache to these.
  const Scratch scratch(run.directory);
  const auto file = [&](const Dataset& dataset, std::string_view extension) {
    return scratch / fmt::format("{}.{}", dataset.size(), extension);
  };
  for (const Dataset& dataset : datasets) dataset.write_text(file(dataset, "csv"), ',');

  Results results;
  for (int round = 0; round < run.rounds; ++round) {
    for (const Dataset& dataset : datasets) {
      record_usage(results, at_size("load", dataset), dataset.size(),
                   load_csv(file(dataset, "hdx"), file(dataset, "csv")));
    }
  }
  for (const Dataset& dataset : datasets) {
    measure_upkeep(run, file(dataset, "hdx"), dataset, results);
  }
  Report::table(
      "The hashdex command as a whole process, whose RssAnon is sampled every 2 ms. A rebuild is a "
      "`put` after `table` is deleted.",
      results);

  run.report.target(
      "load time a row, at ten times the rows",
      results.ratio(at_size("load", datasets[1]), at_size("load", datasets[0]), "ns a row"),
      Bound::at_most, 1.5);
  for (const std::string_view command : {"load", "compact", "check", "rebuild"}) {
    double peak = 0;
    for (const Dataset& dataset : datasets) {
      peak =
          std::max(peak, results.samples(at_size(command, dataset), "peak anonymous MiB").back());
    }
    run.report.target(fmt::format("anonymous MiB of {}", command), peak, Bound::at_most, 256);
  }
}

}  // namespace bench::scenarios
