// Several writers: processes that take turns, and threads that share a sync.

#include <fmt/core.h>

#include <atomic>
#include <deque>
#include <future>
#include <latch>
#include <thread>

#include "harness/clock.hpp"
#include "harness/process.hpp"
#include "scenarios/scenarios.hpp"
#include "stores/hashdex.hpp"

namespace bench::scenarios {
namespace {

constexpr std::string_view commit_rate = "commits a second";

/// Times writers, each with its own rows, on a closed store. Returns the seconds for their puts.
using Race = std::function<double(Store&, const std::vector<Rows>&)>;

double race_processes(Store& store, const std::vector<Rows>& shares) {
  struct Counts {
    std::atomic<std::size_t> ready;
    std::atomic<std::size_t> finished;
    std::atomic<bool> started;
    std::atomic<bool> timed;
  };
  const Shared<Counts> counts;
  const auto wait_for = [](const std::atomic<bool>& flag) {
    while (!flag) std::this_thread::sleep_for(std::chrono::microseconds(200));
  };
  std::deque<Child> writers;
  for (const Rows& rows : shares) {
    writers.emplace_back([&] {
      store.open(Mode::shared);
      ++counts->ready;
      wait_for(counts->started);
      store.put_all(rows);
      ++counts->finished;
      wait_for(counts->timed);  // Closing syncs, which would hold up those that still write.
      store.close();
    });
    writers.back().await([&] { return counts->ready == writers.size(); });
  }
  const double seconds = seconds_for([&] {
    counts->started = true;
    // Whichever of the writers fails, the wait ends with an error.
    while (counts->finished < shares.size()) {
      for (const Child& writer : writers) writer.require_running();
      std::this_thread::sleep_for(std::chrono::microseconds(500));
    }
  });
  counts->timed = true;
  for (Child& writer : writers) writer.join();
  return seconds;
}

double race_durable_threads(Store& store, const std::vector<Rows>& shares) {
  store.open(Mode::durable);
  std::latch start(std::ssize(shares) + 1);
  std::vector<std::future<void>> writers;
  writers.reserve(shares.size());
  for (const Rows& rows : shares) {
    writers.push_back(std::async(std::launch::async, [&] {
      start.arrive_and_wait();
      store.put_all(rows);
    }));
  }
  return seconds_for([&] {
    start.arrive_and_wait();
    for (std::future<void>& writer : writers) writer.get();
  });
}

Race alone_in(Mode mode) {
  return [mode](Store& store, const std::vector<Rows>& shares) {
    store.open(mode);
    return seconds_for([&] { store.put_all(shares.front()); });
  };
}

// The writers put the dataset into a new store, which must then hold all of it.
double commits_a_second(const Run& run, const Kind& kind, const Dataset& dataset,
                        std::size_t writers, const Race& race) {
  std::vector<Rows> shares;
  shares.reserve(writers);
  for (std::size_t writer = 0; writer < writers; ++writer) {
    shares.push_back(dataset.range(writer, dataset.size() / writers, writers));
  }
  const Scratch scratch(run.directory);
  const std::unique_ptr<Store> store = make_store(kind, dataset, scratch / "store");
  const double seconds = race(*store, shares);
  store->open(Mode::read);
  for (const Rows& rows : shares) store->expect_hits(rows, rows.size());
  return static_cast<double>(writers * shares.front().size()) / seconds;
}

// A target for hashdex's rate over that of each peer.
void judge_rates(Report& report, const Results& results, const std::vector<Kind>& kinds,
                 std::string_view column, double limit) {
  for (const Kind& kind : kinds) {
    if (kind.ours) continue;
    report.target(fmt::format("{}, over {}", column, kind.name),
                  results.ratio(hashdex_by_puts, kind.name, column), Bound::at_least, limit);
  }
}

// The victim does nothing but commit one batch, so it nearly always dies in the middle of a commit.
double seconds_to_take_over(hashdex::Index& survivor, const std::filesystem::path& path,
                            const Rows& rows) {
  const Shared<std::atomic<bool>> committed;
  Child victim([&] {
    hashdex::Batch batch;
    for (std::size_t row = 0; row < rows.size(); ++row) batch.put(rows.key(row), rows.value(row));
    for (auto index = hashdex::Index::open(path, {.shared = true});; committed->store(true)) {
      index.commit(batch);
    }
  });
  victim.await([&] { return committed->load(); });
  victim.kill();
  const double seconds = seconds_for([&] { survivor.put(rows.key(0), rows.value(0)); });
  expect_hits(survivor, rows);
  return seconds;
}

}  // namespace

void processes(Run& run) {
  const Dataset dataset(run.keys / 50);
  std::vector<Kind> kinds = run.kinds_among({hashdex_by_puts});
  run.add_tuned(kinds, "lmdb", Tuning::plain, "lmdb, MDB_NOSYNC");
  run.add_tuned(kinds, "lmdb", Tuning::usual, "lmdb, MDB_NOSYNC and MDB_WRITEMAP");
  Results results;
  for (int round = 0; round < run.rounds; ++round) {
    for (const Kind& kind : kinds) {
      results.add(kind.name, commit_rate, commits_a_second(run, kind, dataset, 4, race_processes));
    }
  }
  Report::table(fmt::format("Four processes put {} new keys between them, one to a commit that "
                            "survives the process.",
                            with_commas(dataset.size())),
                results, hashdex_by_puts);
  judge_rates(run.report, results, kinds, commit_rate, 5);
}

void group_commit(Run& run) {
  constexpr std::string_view one = "commits a second of one thread";
  constexpr std::string_view many = "commits a second of 16 threads";
  const std::uint64_t count = std::clamp(run.keys / 10'000, 10UL, 1000UL);
  std::vector<Kind> kinds = run.kinds_among({hashdex_by_puts, "rocksdb"});
  run.add_tuned(kinds, "rocksdb", Tuning::plain, "rocksdb, defaults");
  Results results;
  for (int pass = 0; pass < run.passes(); ++pass) {
    for (const Kind& kind : kinds) {
      results.add(kind.name, one,
                  commits_a_second(run, kind, Dataset(count), 1, race_durable_threads));
      results.add(kind.name, many,
                  commits_a_second(run, kind, Dataset(8 * count), 16, race_durable_threads));
    }
  }
  Report::table("Threads that share a handle put new keys, each durable before its call returns.",
                results, hashdex_by_puts);
  judge_rates(run.report, results, kinds, many, 1);
  judge_rates(run.report, results, kinds, one, 1.2);
}

void lone_shared(Run& run) {
  const Dataset dataset(run.keys / 10);
  const Kind& kind = kind_named(hashdex_by_puts);
  Results results;
  for (int pass = 0; pass < run.passes(); ++pass) {
    results.add("exclusive", commit_rate,
                commits_a_second(run, kind, dataset, 1, alone_in(Mode::update)));
    results.add("shared", commit_rate,
                commits_a_second(run, kind, dataset, 1, alone_in(Mode::shared)));
  }
  Report::table(fmt::format("The only open handle puts {} new keys.", with_commas(dataset.size())),
                results, "exclusive");
  run.report.target("a lone shared handle's rate over an exclusive one's",
                    results.ratio("shared", "exclusive", commit_rate), Bound::at_least, 0.85);
}

void takeover(Run& run) {
  constexpr std::string_view column = "put, µs";
  const int kill_count = 10 * run.rounds;
  Results results;
  for (const std::uint64_t keys : {run.keys / 100, run.keys / 10, run.keys}) {
    const Dataset dataset(keys);
    const Scratch scratch(run.directory);
    const auto path = scratch / "index";
    load_in_chunks(kind_named(hashdex_in_bulk), dataset, path);
    auto survivor = hashdex::Index::open(path, {.shared = true});
    for (int kill = 1; kill <= kill_count; ++kill) {
      const Rows rows = dataset.present(100, run.random, static_cast<std::uint64_t>(kill));
      results.add(with_commas(keys) + " keys", column,
                  1e6 * seconds_to_take_over(survivor, path, rows));
    }
    require(survivor.size() == keys, "no key is lost");
  }
  const std::vector<std::string>& sizes = results.rows();
  Report::table(
      fmt::format("A shared handle's first put after another was killed while it committed "
                  "batches of 100 overwrites, from {} kills for each size.",
                  kill_count),
      results, sizes.front());
  run.report.target("time to take over, at a hundred times the keys",
                    results.ratio(sizes.back(), sizes.front(), column), Bound::at_most, 2);
}

}  // namespace bench::scenarios
