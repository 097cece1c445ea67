// How many instructions an operation runs within the library. Unlike its time, that is the same on
// every host. The benchmark runs itself under callgrind for each count.

#include <fmt/core.h>

#include "harness/process.hpp"
#include "scenarios/scenarios.hpp"
#include "stores/hashdex.hpp"

namespace bench::scenarios {
namespace {

struct Counted {
  std::string_view name;
  std::string_view entry_point;  ///< Callgrind counts from there to its return.
  void (*work)(const std::filesystem::path& index, const Dataset& dataset);
};

template <Rows (Dataset::*sampler)(std::size_t, Random&) const,
          void (*expect)(hashdex::Reader&, const Rows&)>
void with_reader(const std::filesystem::path& index, const Dataset& dataset) {
  Random random;
  hashdex::Reader reader = open_to_read(index).reader();
  expect(reader, (dataset.*sampler)(dataset.size(), random));
}

template <auto make, std::uint64_t version>
void with_writer(const std::filesystem::path& index, const Dataset& dataset) {
  Random random;
  const std::filesystem::path path = index.parent_path() / "written";
  if (version != 0) std::filesystem::copy(index, path);
  const std::unique_ptr<Store> store = make({.path = path});
  store->open(Mode::update);
  store->put_all(version == 0 ? dataset.all() : dataset.present(dataset.size(), random, version));
  store->sync();
  store->close();
  remove_files(path);
}

constexpr auto all_counted = std::to_array<Counted>({
    {"Reader::get, hit", "hashdex::Reader::find(*", with_reader<&Dataset::present, expect_hits>},
    {"Reader::get, miss", "hashdex::Reader::find(*", with_reader<&Dataset::absent, expect_misses>},
    {"get_many, hit", "hashdex::Reader::get_many(*",
     with_reader<&Dataset::present, expect_hits_with_get_many>},
    {"Index::get, hit", "hashdex::Index::get*",
     [](const std::filesystem::path& index, const Dataset& dataset) {
       expect_hits(open_to_read(index), dataset.all());
     }},
    {"hashdex_get, hit", "hashdex_get",
     [](const std::filesystem::path& index, const Dataset& dataset) {
       CHandles(index).expect_hits_with_copies(dataset.all());
     }},
    {"put, new key", "hashdex::Index::put(*", with_writer<make_hashdex, 0>},
    {"put, present key", "hashdex::Index::put(*", with_writer<make_hashdex, 1>},
    {"commit, new key", "hashdex::Index::commit(*", with_writer<make_hashdex_in_batches, 0>},
    {"commit, present key", "hashdex::Index::commit(*", with_writer<make_hashdex_in_batches, 1>},
});

// A table that grows by doubling is as full with these keys as with the main workload's.
Dataset counted_dataset(const Run& run) { return Dataset(run.keys / 64); }

}  // namespace

void do_counted_work(Run& run, std::string_view name) {
  for (const Counted& counted : all_counted) {
    if (counted.name == name) counted.work(run.directory / "index", counted_dataset(run));
  }
}

void instructions(Run& run) {
  constexpr std::string_view column = "instructions";
  const Dataset dataset = counted_dataset(run);
  const Scratch scratch(run.directory);
  load_in_chunks(kind_named(hashdex_by_puts), dataset, scratch / "index");

  Results results;
  for (const Counted& counted : all_counted) {
    // The writer checks its files by the clock, and callgrind is so slow that it would do so
    // in every put. Naming that check too turns the count off while it runs.
    run_command({"valgrind", "--tool=callgrind",
                 fmt::format("--callgrind-out-file={}", (scratch / "counts").string()),
                 fmt::format("--toggle-collect={}", counted.entry_point),
                 "--toggle-collect=hashdex::engine::Session::check_files*",
                 std::filesystem::read_symlink("/proc/self/exe"), "--counted-work",
                 std::string(counted.name), "--keys", std::to_string(run.keys), "--directory",
                 scratch.path()});
    const double total = proc_number(scratch / "counts", "summary:");
    require(total > 0, "callgrind finds the library's entry point");
    results.add(counted.name, column, total / static_cast<double>(dataset.size()));
  }
  Report::table(fmt::format("Instructions within the library for each key, among {} that were put "
                            "one by one. A commit is of 1,000 puts, and a new key has its share of "
                            "the table's growth.",
                            with_commas(dataset.size())),
                results);
  run.report.target("instructions for a hit", results.median(all_counted[0].name, column),
                    Bound::at_most, 120);
}

}  // namespace bench::scenarios
