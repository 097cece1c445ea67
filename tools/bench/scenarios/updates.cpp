// Writes to a store that is loaded already, each its own commit.

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include "harness/clock.hpp"
#include "scenarios/scenarios.hpp"

namespace bench::scenarios {
namespace {

/// Writes scripts, and follows what a store must hold once it has played them.
class Model {
 public:
  Model(const Dataset& dataset, Random& random)
      : dataset_(dataset), random_(random), live_(dataset.size()), next_number_(dataset.size()) {
    for (std::size_t i = 0; i < live_.size(); ++i) live_[i].number = i;
  }

  /// Gets of live keys, and puts that give them new values.
  Script gets_and_puts(std::size_t count, unsigned percent_puts) {
    Script script{dataset_.empty_rows(count)};
    while (script.actions.size() < count) {
      Entry& entry = pick();
      const bool put = random_() % 100 < percent_puts;
      if (put) ++entry.version;
      add(script, put ? Action::put : Action::get, entry);
    }
    return script;
  }

  /// Erases of live keys, each followed by a put of a new one.
  Script erases_and_inserts(std::size_t count) {
    Script script{dataset_.empty_rows(count + 1)};
    while (script.actions.size() < count) {
      Entry& entry = pick();
      add(script, Action::erase, entry);
      entry = {next_number_++, 0};
      add(script, Action::put, entry);
    }
    return script;
  }

 private:
  struct Entry {
    std::uint64_t number = 0;
    std::uint64_t version = 0;
  };

  Entry& pick() { return live_[random_() % live_.size()]; }

  void add(Script& script, Action action, const Entry& entry) const {
    dataset_.append(script.rows, entry.number, entry.version);
    script.actions.push_back(action);
  }

  const Dataset& dataset_;
  Random& random_;
  std::vector<Entry> live_;
  std::uint64_t next_number_;
};

/// The least that a durable commit can cost: a record's worth of bytes, written and synced.
class BareLog {
 public:
  /// Blocks that were written beforehand spare the file system a journal commit at each sync.
  BareLog(const std::filesystem::path& path, std::size_t prewritten_records)
      : file_(path, O_WRONLY | O_CREAT) {
    for (std::size_t i = 0; i < prewritten_records; ++i) write_record();
    file_.sync();
    offset_bytes_ = 0;
  }

  void commit(std::size_t records) {
    for (std::size_t i = 0; i < records; ++i) {
      write_record();
      file_.sync();
    }
  }

 private:
  void write_record() {
    static constexpr std::array<char, 32> record{'r'};
    const ssize_t written = ::pwrite(file_.get(), record.data(), record.size(), offset_bytes_);
    check_call(written, "write a file");
    offset_bytes_ += written;
  }

  Descriptor file_;
  off_t offset_bytes_ = 0;
};

}  // namespace

void commit(Run& run) {
  constexpr std::string_view in_place = "pwrite and fdatasync, in place";
  constexpr std::string_view appending = "pwrite and fdatasync, appending";
  constexpr std::string_view column = "commit, µs";
  const std::size_t count = std::min<std::size_t>(500, run.keys / 100);
  Lineup lineup(Dataset(run.keys / 100), run.updatable_kinds(), run.directory);
  const Dataset& dataset = lineup.dataset();
  for (Contender& contender : lineup.loaded()) contender.store->open(Mode::durable);
  const Scratch scratch(run.directory);
  BareLog written_log(scratch / "written", count * static_cast<std::size_t>(run.passes()));
  BareLog growing_log(scratch / "growing", 0);

  Results results;
  std::uint64_t next_number = dataset.size();
  for (int pass = 0; pass < run.passes(); ++pass, next_number += count) {
    const Rows rows = dataset.range(next_number, count);
    const auto time = [&](std::string_view row, auto work) {
      results.add(row, column, nanoseconds_per(count, work) / 1000);
    };
    time(in_place, [&] { written_log.commit(count); });
    time(appending, [&] { growing_log.commit(count); });
    for (Contender& contender : lineup.contenders()) {
      time(contender.kind.name, [&] { contender.store->put_all(rows); });
      contender.store->expect_hits(rows, count);
    }
  }
  Report::table(fmt::format("Puts of new keys among {}, each synced before the next.",
                            with_commas(dataset.size())),
                results, in_place);
  for (const std::string_view bare : {in_place, appending}) {
    run.report.target(fmt::format("commit time over {}", bare),
                      results.ratio(hashdex_by_puts, bare, column), Bound::at_most, 1.3);
  }
}

void mixed(Run& run) {
  const std::size_t count = run.sample_size() / 5;
  const auto kinds = run.kinds_where([](const Kind& kind) { return !kind.write_once; });
  Lineup lineup(Dataset(run.keys / 10), kinds, run.directory);
  for (Contender& contender : lineup.loaded()) contender.store->open(Mode::update);
  Model model(lineup.dataset(), run.random);

  Results results;
  const auto play = [&](std::string_view column, const Script& script) {
    for (Contender& contender : lineup.contenders()) {
      results.add(contender.kind.name, column,
                  nanoseconds_per(script.rows.size(), [&] { contender.store->play(script); }));
    }
  };
  for (int round = 0; round < run.rounds; ++round) {
    play("erase and insert, ns", model.erases_and_inserts(count));
    play("50% puts, ns", model.gets_and_puts(count, 50));
    play("5% puts, ns", model.gets_and_puts(count, 5));
  }
  Report::table(fmt::format("Time per operation among {} live keys. Each write is a commit that "
                            "survives the process, and what is not a write is a hit.",
                            with_commas(lineup.dataset().size())),
                results, hashdex_by_puts);
}

}  // namespace bench::scenarios
