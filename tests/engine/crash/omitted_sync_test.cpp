// Tests the tester, and shows that each sync earns its cost: without it, some image must fail.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "engine/crash/plots.hpp"
#include "engine/crash/rehearsal.hpp"
#include "log/record.hpp"
#include "log/segment.hpp"
#include "support/as_if_large.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

using io::Operation;

/// Befalls the first call of that kind, on that file, in that step, after `skipped` others.
struct Mishap {
  Fate fate;
  Call call;
  int skipped = 0;
};

struct Scenario {
  std::string name;
  std::vector<Script> writers;
  std::size_t watched_step;
  /// Every sync of that step. One in brackets is not needed here; most have their own scenario.
  std::vector<std::string> syncs;
  std::vector<Mishap> mishaps{};
  Durability durability = Durability::process;
  State (*prepare)(const std::filesystem::path& index) = nullptr;
  std::uint64_t segment_bytes = mebibyte;
  TableOptions table{.groups = 2, .fixed = true, .bloom_bits_per_key = 8};
  bool spares_a_rebuild = false;  ///< Once the step has returned, no image may need recovery.

  friend std::ostream& operator<<(std::ostream& out, const Scenario& scenario) {
    return out << scenario.name;
  }
};

Step sector_sized_put(char letter) {
  return {Action::commit, {{{letter}, std::string(512 - log::short_header_bytes - 1, letter)}}};
}

// The second of three records never reached the disk, and a new one will fit the gap exactly.
State with_a_gap(const std::filesystem::path& index) {
  play_and_die(index, {}, {sector_sized_put('a'), sector_sized_put('b'), sector_sized_put('c')});
  io::File::open(index / "records.segment-000001", io::Mode::write)
      .write(log::first_record_position + 512, std::string(512, '\0'));
  std::filesystem::remove(index / "table");
  return State{}.after(sector_sized_put('a'));
}

// The end of a segment never reached the disk, but the next segment did.
State with_a_gap_before_a_segment(const std::filesystem::path& index) {
  Script script;
  for (const char letter : {'a', 'b', 'c', 'd', 'e'}) script.push_back(sector_sized_put(letter));
  play_and_die(index, {}, script);
  const std::string manifest = read_file(index / "records");
  play_and_die(index, {}, {sector_sized_put('f')});
  write_file(index / "records", manifest);
  io::File::open(index / "records.segment-000001", io::Mode::write)
      .write(log::first_record_position + 4 * 512, std::string(512, '\0'));
  // A copy of a dirty table is not believed, as one from before a reboot is not.
  std::filesystem::copy(index / "table", index / "table.new");
  std::filesystem::rename(index / "table.new", index / "table");
  State state;
  for (const Step& step : std::span(script).first(4)) state.apply(step);
  return state;
}

State with_a_linked_copy(const std::filesystem::path& index) {
  const Step load{Action::load, puts_of(0, 20)};
  Player(index, {.table = {.groups = 2, .fixed = true}}).play(load);
  std::filesystem::copy(
      index, index.parent_path() / "copy",
      std::filesystem::copy_options::recursive | std::filesystem::copy_options::create_hard_links);
  return State{}.after(load);
}

State of_format_1(const std::filesystem::path& index) {
  return copy_golden("v1/chained.hdx", index);
}

std::vector<Scenario> sync_scenarios() {
  const Step open{Action::open};
  const Step close{Action::close};
  const Step sync{Action::sync};
  const Step put{Action::commit, puts_of(100, 1)};
  const Step another_put{Action::commit, puts_of(101, 1)};
  const Step load{Action::load, puts_of(0, 20)};
  const Step replace{Action::replace, puts_of(50, 30)};
  const Step overflowing_batch{Action::commit, puts_of(20, 20, 100)};
  const Step erase_most{Action::commit, erases_of(0, 18)};
  const auto rehash = [](std::uint32_t limit) {
    return Step{Action::rehash, {}, {.probe_limit = limit}};
  };
  const Step segment_filler{Action::commit, puts_of(100, 1, 2600)};
  const Step training_batch{Action::commit, compressible_puts(0, 130)};

  const Step set_compression{Action::compress};

  return {
      {"creation",
       {{load}},
       0,
       {"(index)", "..", "index", "segment", "overflow.mdb.new", "table.new", "records.new",
        "index", "index"}},
      {"creation_after_an_interrupted_one",
       {{load}, {open}},
       1,
       {"(index)", "index", "(..)", "(index)", "(segment)", "(table.new)", "(records.new)", "index",
        "(index)"},
       {{Fate::kill, {0, Operation::rename, "records"}}}},
      {"creation_after_an_interrupted_clean_up",
       {{load}, {open}, {open}},
       2,
       {"(index)", "(index)", "(..)", "(index)", "(segment)", "(table.new)", "(records.new)",
        "(index)", "(index)"},
       {{Fate::kill, {0, Operation::rename, "records"}},
        {Fate::kill, {1, Operation::sync, "index"}, 1}}},
      {"first_write_after_a_killed_creation",
       {{load}, {put, sync}},
       1,
       {"index", "(table)"},
       {{Fate::kill, {0, Operation::sync, "index"}, 3}}},
      {.name = "new_generation",
       .writers = {{load, replace}},
       .watched_step = 1,
       .syncs = {"(index)", "segment", "overflow.mdb.new", "table.new", "index", "index",
                 "(records)", "records", "table"},
       .spares_a_rebuild = true},
      {"clear",
       {{load, open, {Action::clear}}},
       2,
       {"(segment)", "(table.new)", "index", "(index)", "records", "(records)", "(table)"}},
      {"first_write", {{load, erase_most}}, 1, {"(index)", "table"}},
      {.name = "first_write_after_a_torn_record",
       .writers = {{open, sector_sized_put('d')}},
       .watched_step = 1,
       .syncs = {"segment", "(table)"},
       .prepare = with_a_gap},
      {"compaction",
       {{load, overflowing_batch, erase_most, {Action::compact}}},
       3,
       {"segment", "index", "(records)", "(records)", "(segment)", "(records)", "(records)",
        "(overflow.mdb.new)", "(table.new)", "(index)", "(index)", "(records)", "(records)",
        "(table)"}},
      {.name = "sealing",
       .writers = {{open, segment_filler, segment_filler}},
       .watched_step = 2,
       .syncs = {"segment", "segment", "index", "(records)", "(records)"},
       .segment_bytes = page_bytes},
      {.name = "dropping",
       .writers = {Script{load} + Script(5, segment_filler)},
       .watched_step = 5,
       .syncs = {"(segment)", "segment", "segment", "index", "(records)", "(records)"},
       .segment_bytes = page_bytes},
      {.name = "shorter_table",
       .writers = {{{Action::load, puts_of(0, 200)},
                    {Action::commit, erases_of(0, 195)},
                    {Action::compact}}},
       .watched_step = 2,
       .syncs = {"(segment)", "(index)", "(records)", "(records)", "(segment)", "(records)",
                 "(records)", "table.new"},
       .table = {}},
      {"training",
       {{open, set_compression, training_batch}},
       2,
       {"attachment", "index", "(records)", "(records)"}},
      {.name = "migration",
       .writers = {{open, put, sync}},
       .watched_step = 0,
       .syncs = {"(index)", "(records)", "segment", "overflow.mdb.new", "table.new", "records.new",
                 "(index)", "index", "index"},
       .prepare = of_format_1},
      {.name = "migration_without_hard_links",
       .writers = {{open}},
       .watched_step = 0,
       .syncs = {"(index)", "(records)", "segment", "(segment)", "(overflow.mdb.new)",
                 "(table.new)", "(records.new)", "(index)", "(index)", "(index)"},
       .mishaps = {{Fate::refuse, {0, Operation::link, "segment"}}},
       .prepare = of_format_1},
      {.name = "open_of_a_linked_copy",
       .writers = {{open, put, sync}},
       .watched_step = 0,
       .syncs = {"(index)", "table.new", "overflow.mdb.new", "segment", "records.new", "index"},
       .prepare = with_a_linked_copy},
      {.name = "open_after_a_torn_segment",
       .writers = {{open, sector_sized_put('g'), sync}},
       .watched_step = 0,
       .syncs = {"(index)", "(index)", "(segment)", "(table.new)", "(index)", "(records)",
                 "(records)", "(table)"},
       .prepare = with_a_gap_before_a_segment,
       .segment_bytes = page_bytes},
      {"sync", {{open, put, sync}}, 2, {"segment"}},
      {"synced_commit", {{open, put, another_put}}, 2, {"segment"}, {}, Durability::sync},
      {"failed_commit",
       {{load, put, overflowing_batch}},
       2,
       {"segment"},
       {{Fate::fail, {2, Operation::write, "overflow.mdb"}}}},
      {"new_settings", {{open, rehash(1), rehash(2)}}, 2, {"records", "(records)"}},
      {"close",
       {{open, overflowing_batch, close}},
       2,
       {"segment", "overflow.mdb", "index", "table", "(records)", "records"}},
      {"rebuild",
       {{load, overflowing_batch}, {{Action::repair}}},
       2,
       {"(index)", "segment", "overflow.mdb.new", "table.new", "(index)", "index", "(records)",
        "records", "(table)"}},
      {"replay_after_a_kill_in_the_first_write",
       {{open, put, close, another_put}, {open}},
       4,
       {"(index)", "table", "(segment)"},
       {{Fate::kill, {3, Operation::sync, "table"}}}},
  };
}

class OmittedSync : public testing::TestWithParam<Scenario> {
 protected:
  /// Whether that many images of each outage from the watched step on are sound.
  testing::AssertionResult survives(std::optional<std::size_t> omitted, int image_count) {
    const Scenario& scenario = GetParam();
    const AsIfLarge large(AsIfLarge::Threads::none);
    thresholds.segment_bytes = scenario.segment_bytes;
    const Scratch root(fast_directory());
    const State state = scenario.prepare != nullptr ? scenario.prepare(root / "index") : State{};
    const Options options{.durability = scenario.durability, .table = scenario.table};
    Rehearsal rehearsal(root.path(), options, state);
    std::vector<Mishap> mishaps = scenario.mishaps;
    std::size_t first_outage = 0;
    syncs_.clear();
    const Director director = [&](const Call& call) {
      for (Mishap& mishap : mishaps) {
        if (call == mishap.call && mishap.skipped-- == 0) return mishap.fate;
      }
      if (call.step != scenario.watched_step || call.operation != Operation::sync) {
        return Fate::proceed;
      }
      if (syncs_.size() == omitted.value_or(0)) first_outage = rehearsal.outages().size() - 1;
      syncs_.push_back(call.file);
      return syncs_.size() - 1 == omitted ? Fate::omit : Fate::proceed;
    };
    for (const Script& script : scenario.writers) rehearsal.play(script, director);
    for (const Mishap& mishap : mishaps) EXPECT_LT(mishap.skipped, 0) << "a mishap never came";
    return all_read_well(std::span(rehearsal.outages()).subspan(first_outage), image_count);
  }

  testing::AssertionResult all_read_well(std::span<const Outage> outages, int image_count) {
    for (int round = 0; round < image_count; ++round) {
      for (const Outage& outage : outages) {
        const Scratch image(fast_directory());
        outage.disk.write_image(image.path(), random_);
        State found;
        if (auto result = reads_as_one_of(image / "index", outage.allowed, found); !result) {
          return result << "; power lost " << outage.moment;
        }
        if (GetParam().spares_a_rebuild && &outage == &outages.back() &&
            Index::open(image / "index", {.access = Access::read_only}).stats().needs_recovery)
          return testing::AssertionFailure() << "it needs recovery";
      }
    }
    return testing::AssertionSuccess();
  }

  std::mt19937_64 random_{1};
  std::vector<std::string> syncs_;
};

TEST_P(OmittedSync, MakesSomePowerLossImageFail) {
  const std::vector<std::string>& listed = GetParam().syncs;
  EXPECT_TRUE(survives(std::nullopt, 5));
  ASSERT_EQ(syncs_.size(), listed.size()) << testing::PrintToString(syncs_);
  for (std::size_t i = 0; i < listed.size(); ++i) {
    ASSERT_THAT(listed[i], testing::AnyOf(syncs_[i], "(" + syncs_[i] + ")"));
  }
  for (std::size_t i = 0; i < listed.size(); ++i) {
    if (listed[i].starts_with('(')) continue;
    EXPECT_FALSE(survives(i, 3000)) << "sync " << i << ", of " << listed[i];
  }
}

INSTANTIATE_TEST_SUITE_P(, OmittedSync, testing::ValuesIn(sync_scenarios()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace hashdex::test
