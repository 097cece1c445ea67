// What compressing the values saves, and what it costs.

#include <fmt/core.h>

#include "harness/process.hpp"
#include "hashdex/builder.hpp"
#include "scenarios/comparison.hpp"
#include "scenarios/scenarios.hpp"
#include "stores/hashdex.hpp"

namespace bench::scenarios {

void compression(Run& run) {
  constexpr std::string_view compressed = "hashdex, compressed";
  constexpr std::string_view peer = "rocksdb, Zstandard";
  const Kind& uncompressed = kind_named(hashdex_in_bulk);
  std::vector<Kind> kinds{uncompressed, uncompressed.tuned(Tuning::compressed, compressed),
                          frozen_kind.tuned(Tuning::compressed, "hashdex, compressed and frozen")};
  run.add_tuned(kinds, "rocksdb", Tuning::compressed, peer);
  Lineup lineup(Dataset(run.keys / 10, {.value_bytes = 300, .values = Values::json}), kinds,
                run.directory);
  Comparison comparison(run, lineup, 8);
  comparison.time_puts(run.rounds);
  comparison.time_hits();

  const Results& results = comparison.results();
  Report::table(fmt::format("{} JSON values of about 300 bytes, loaded in bulk and then looked up "
                            "in random order. RocksDB has its default block cache.",
                            with_commas(lineup.dataset().size())),
                results, compressed);
  run.report.target("hit rate over RocksDB's", results.ratio(peer, compressed, hit_column),
                    Bound::at_least, 3);
  run.report.target("size over RocksDB's", results.ratio(compressed, peer, size_column),
                    Bound::at_most, 1.3);
  run.report.target("load time over that without compression",
                    results.ratio(compressed, uncompressed.name, put_column), Bound::at_most, 3);
}

void oui(Run& run) {
  constexpr std::array<std::string_view, 2> columns{"index, KiB", "frozen file, KiB"};
  const Scratch scratch(run.directory);
  run_hashdex({"load", scratch / "plain", "/usr/share/ieee-data/oui.csv", "--key", "Assignment",
               "--value-format", "json"});
  const hashdex::Index loaded = open_to_read(scratch / "plain");
  hashdex::Builder builder(scratch / "compressed", {.compress = true});
  for (const auto [key, value] : loaded) builder.add(key, value);
  builder.finish();

  Results results;
  for (const std::string_view row : {"plain", "compressed"}) {
    const auto index = scratch / row;
    const auto frozen = scratch / fmt::format("{}.frozen", row);
    open_to_read(index).freeze(frozen);
    results.add(row, columns[0], stored_bytes(index) / 1024);
    results.add(row, columns[1], stored_bytes(frozen) / 1024);

    const std::array copies{open_to_read(index), open_to_read(frozen)};
    for (const auto [key, value] : loaded) {
      for (const hashdex::Index& copy : copies) {
        if (copy.get(key) != value) wrong_answer(key, "the value that was loaded");
      }
    }
  }
  Report::table(
      "The IEEE's `oui.csv`, from Debian's `ieee-data`, loaded with `--value-format json`.",
      results, "plain");
  for (const std::string_view column : columns) {
    run.report.target(
        fmt::format("{}: size over that without compression", column.substr(0, column.find(','))),
        results.ratio("compressed", "plain", column), Bound::at_most, 0.5);
  }
}

}  // namespace bench::scenarios
