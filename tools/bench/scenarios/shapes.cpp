// Keys and values of other lengths than the main workload's, beside tinycdb.

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "harness/clock.hpp"
#include "scenarios/comparison.hpp"
#include "scenarios/scenarios.hpp"

namespace bench::scenarios {
namespace {

std::vector<Kind> with_frozen(std::vector<Kind> kinds) {
  kinds.push_back(frozen_kind);
  return kinds;
}

struct Point {
  Shape shape;
  Results results;

  [[nodiscard]] std::size_t bytes() const { return shape.key_bytes + shape.value_bytes; }
  [[nodiscard]] std::string name() const {
    return fmt::format("{}, {}", shape.key_bytes, shape.value_bytes);
  }
};

Point measure_point(Run& run, const Shape& shape) {
  Point point{shape, {}};
  const std::uint64_t records = std::min(run.keys / 50, run.keys * 10 / point.bytes());
  Lineup lineup(Dataset(std::min(records, 1'000'000UL), shape),
                with_frozen(run.kinds_among({hashdex_by_puts, "tinycdb"})), run.directory);
  Comparison comparison(run, lineup, 20);
  comparison.time_puts(run.rounds);
  comparison.time_hits();
  comparison.time_misses();
  comparison.time_get_many();
  point.results = comparison.results();
  return point;
}

// The targets of one operation in one of our stores. tinycdb has no get_many, so its hits stand in.
void judge_sweep(Report& report, const std::vector<Point>& points, std::string_view store,
                 std::string_view column) {
  const std::string_view peer_column = column == get_many_column ? hit_column : column;
  double lowest_rate = std::numeric_limits<double>::quiet_NaN();
  double steepest_step = lowest_rate;
  const Point* previous = nullptr;
  for (const Point& point : points) {
    const double time = point.results.median(store, column);
    if (point.shape.value_bytes <= 1024) {
      lowest_rate = std::fmin(lowest_rate, point.results.median("tinycdb", peer_column) / time);
    }
    if (previous != nullptr && previous->bytes() < point.bytes()) {
      const double growth = per(static_cast<double>(point.bytes()), previous->bytes());
      steepest_step =
          std::fmax(steepest_step, time / previous->results.median(store, column) / growth);
    }
    previous = &point;
  }
  const std::string what = fmt::format("{}: {}", store, column.substr(0, column.find(',')));
  report.target(what + ", lowest rate over tinycdb's up to 1 KiB", lowest_rate, Bound::at_least, 1);
  report.target(what + ", steepest rise in time over that in bytes", steepest_step, Bound::at_most,
                1.25);
}

}  // namespace

void shapes(Run& run) {
  struct Case {
    Dataset dataset;
    double least_rate;
  };
  const std::array<Case, 3> cases{{
      {Dataset(run.keys * 3 / 10, {36, 100, Values::varied}), 1.8},
      {Dataset(run.keys / 2, {64, 8}), 1.9},
      {Dataset(run.keys / 10, {80, 500, Values::varied}), 1.15},
  }};
  for (const auto& [dataset, least_rate] : cases) {
    const std::string_view peer = fits_in_tinycdb(dataset) ? "tinycdb" : "";
    Lineup lineup(dataset, with_frozen(run.kinds_among({hashdex_in_bulk, peer})), run.directory);
    Comparison comparison(run, lineup, 4);
    comparison.time_hits();
    comparison.time_misses();
    comparison.time_get_many();
    Report::table(describe(dataset) +
                      ", looked up in random order with a warm cache. Values of over 8 bytes vary "
                      "in length by half either way, and the caller reads every byte.",
                  comparison.results(), "tinycdb");
    for (const std::string_view store : {hashdex_in_bulk, frozen_kind.name}) {
      run.report.target(fmt::format("{}: hit rate over tinycdb's at {}, {} bytes", store,
                                    dataset.key_bytes(), dataset.value_bytes()),
                        comparison.results().ratio("tinycdb", store, hit_column), Bound::at_least,
                        least_rate);
    }
  }
}

void sweep(Run& run) {
  std::vector<Point> points;
  for (const std::size_t bytes : {4U, 8U, 16U, 17U, 32U, 36U, 64U, 128U, 256U}) {
    points.push_back(measure_point(run, {.key_bytes = bytes}));
  }
  for (const std::size_t bytes : {0U, 16U, 32U, 64U, 128U, 256U, 512U, 1024U, 4096U}) {
    points.push_back(measure_point(run, {.value_bytes = bytes}));
  }

  for (const std::string_view column : {hit_column, miss_column, get_many_column, put_column}) {
    Results table;
    for (const Point& point : points) {
      for (const std::string& store : point.results.rows()) {
        if (column == put_column && store == frozen_kind.name) continue;
        for (const double time : point.results.samples(store, column)) {
          table.add(point.name(), store, time);
        }
      }
    }
    Report::table(fmt::format("By the bytes of key and value, among {} records, or as many as make "
                              "{} bytes: {}.",
                              with_commas(std::min(run.keys / 50, 1'000'000UL)),
                              with_commas(run.keys * 10), column),
                  table);
    judge_sweep(run.report, points, hashdex_by_puts, column);
    if (column != put_column) judge_sweep(run.report, points, frozen_kind.name, column);
  }
}

}  // namespace bench::scenarios
