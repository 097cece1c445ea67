// Invariants 1 and 2 when the page cache is lost.

#include <gtest/gtest.h>

#include <cstdio>

#include "engine/crash/plots.hpp"
#include "engine/crash/rehearsal.hpp"
#include "engine/crash/scale.hpp"
#include "support/as_if_large.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

class PowerLoss : public testing::Test {
 protected:
  void TearDown() override {
    std::printf("%lu images, %lu of them of a second outage in or after recovery\n",
                first_images_ + second_images_, second_images_);
  }

  void start_round(std::uint64_t seed, const TableOptions& table) {
    random_.seed(crash_seed() + seed);
    as_if_large_.reset();
    if (random_() % 2 == 0) as_if_large_.emplace(AsIfLarge::Threads::none);
    options_ = {.durability = random_() % 4 == 0 ? Durability::sync : Durability::process,
                .table = table};
  }

  void examine_outages(const Rehearsal& rehearsal, bool may_fail_again = true) {
    for (const Outage& outage : rehearsal.outages()) {
      if (HasFailure()) return;
      SCOPED_TRACE("power lost " + outage.moment);
      ++(may_fail_again ? first_images_ : second_images_);
      const Scratch image(fast_directory());
      outage.disk.write_image(image.path(), random_);
      State found;
      ASSERT_TRUE(reads_as_one_of(image / "index", outage.allowed, found));
      if (may_fail_again && random_() % 128 == 0) {
        recover_until_the_next_outage(image, found);
      } else {
        ASSERT_TRUE(takes_writes(image / "index", options_, found));
      }
    }
  }

  void recover_until_the_next_outage(const Scratch& image, const State& found) {
    Rehearsal recovery(image.path(), options_, found);
    recovery.play(Script{{Action::open}} + varied_script(random_, 4), {});
    examine_outages(recovery, false);
  }

  /// A kill just before a sync leaves the next writer the most that only seems to be on disk.
  Director killer(std::uint64_t odds_at_a_sync) {
    return [this, odds_at_a_sync](const Call& call) {
      const std::uint64_t odds = odds_at_a_sync * (call.operation == io::Operation::sync ? 1 : 4);
      return random_() % odds == 0 ? Fate::kill : Fate::proceed;
    };
  }

  /// Calls `play` with rehearsals on small segments, until there have been that many images.
  void rehearse_as_if_large(std::uint64_t image_count, const std::function<void(Rehearsal&)>& play,
                            bool shared = false) {
    for (std::uint64_t seed = 0; first_images_ < image_count * crash_scale() && !HasFailure();
         ++seed) {
      SCOPED_TRACE("seed " + std::to_string(seed));
      start_round(seed, {.probe_limit = seed % 3 == 2 ? 1 : 128});
      as_if_large_.emplace(AsIfLarge::Threads::none);
      options_.shared = shared;
      const Scratch root(fast_directory());
      Rehearsal rehearsal(root.path(), options_);
      play(rehearsal);
      options_.shared = false;
      examine_outages(rehearsal);
    }
  }

  std::mt19937_64 random_;
  std::optional<AsIfLarge> as_if_large_;
  Options options_;
  std::uint64_t first_images_ = 0;
  std::uint64_t second_images_ = 0;
};

TEST_F(PowerLoss, LeavesAPrefixWithAllThatWasSyncedInEveryVariant) {
  const std::vector<Variant> variants = table_variants();
  const auto is_enough = [&] { return first_images_ + second_images_ >= 1200 * crash_scale(); };
  for (std::uint64_t seed = 0; (seed < variants.size() || !is_enough()) && !HasFailure(); ++seed) {
    const Variant& variant = variants[seed % variants.size()];
    SCOPED_TRACE(variant.name + ", seed " + std::to_string(seed));
    start_round(seed, variant.table);
    const Scratch root(fast_directory());
    Rehearsal rehearsal(root.path(), options_);
    if (random_() % 3 == 0) {
      for (int writer = 0; writer < 3; ++writer)
        rehearsal.play(varied_script(random_, 8), killer(15));
    } else {
      rehearsal.play(varied_script(random_, 16), {});
    }
    examine_outages(rehearsal);
  }
  EXPECT_GT(second_images_, 0U);
}

TEST_F(PowerLoss, AmidSealingAndCleaningLosesNothingSyncedAndRevivesNothing) {
  rehearse_as_if_large(400, [&](Rehearsal& rehearsal) {
    rehearsal.play(cleaning_plot(), first_images_ == 0 ? Director{} : killer(30));
    rehearsal.play(cleaning_plot(), killer(30));
  });
}

// The older copy then still lists what the newer one has dropped.
TEST_F(PowerLoss, AfterAFailedWriteOfTheHeadersSecondCopyFindsAllTheSegments) {
  as_if_large_.emplace(AsIfLarge::Threads::none);
  random_.seed(crash_seed());
  for (int update = 4; update < 10 && !HasFailure(); ++update) {
    const Scratch root(fast_directory());
    Rehearsal rehearsal(root.path(), options_);
    int writes = 0;
    std::vector<Outage> outages;  // In the next change of the header.
    rehearsal.play(cleaning_plot(), [&](const Call& call) {
      if (call.file != "records") return Fate::proceed;
      if (call.operation == io::Operation::sync && writes > 2 * update && outages.size() < 2)
        outages.push_back(rehearsal.outages().back());
      return call.operation == io::Operation::write && ++writes == 2 * update ? Fate::fail
                                                                              : Fate::proceed;
    });
    ASSERT_EQ(outages.size(), 2);
    for (std::size_t round = 0; round < 50; ++round, ++first_images_) {
      const Outage& outage = outages[round % 2];
      const Scratch image(fast_directory());
      outage.disk.write_image(image.path(), random_);
      State found;
      ASSERT_TRUE(reads_as_one_of(image / "index", outage.allowed, found)) << outage.moment;
    }
  }
}

TEST_F(PowerLoss, AmidTrainingAndRecompressingLeavesEveryValueLegible) {
  rehearse_as_if_large(100, [&](Rehearsal& rehearsal) {
    thresholds.segment_bytes = compression_plot_segment_bytes;
    if (first_images_ != 0) rehearsal.play(compression_plot(), killer(30));
    rehearsal.play(compression_plot(), {});
  });
}

TEST_F(PowerLoss, AmongSharedWritersThatAreKilledLeavesEachTransferWholeOrUndone) {
  rehearse_as_if_large(
      400,
      [&](Rehearsal& rehearsal) {
        rehearsal.play_in_turns(transfers(random_, 60), random_, killer(12));
      },
      true);
}

TEST_F(PowerLoss, InAMigrationLosesNothing) {
  for (std::uint64_t seed = 0; seed < 2 * crash_scale(); ++seed) {
    for (const Migration& migration : migrations()) {
      SCOPED_TRACE(migration.golden + ", seed " + std::to_string(seed));
      start_round(seed, {});
      const Scratch root(fast_directory());
      const State state = copy_golden(migration.golden, root / "index");
      Rehearsal rehearsal(root.path(), options_, state);
      if (seed % 2 != 0) rehearsal.play(migration.script, killer(6));
      rehearsal.play(migration.script, {});
      examine_outages(rehearsal);
      if (HasFailure()) return;
    }
  }
}

// Such a load writes its files twice.
TEST_F(PowerLoss, InAFirstLoadWithDuplicatesLeavesTheIndexOrNone) {
  std::vector<Write> writes = puts_of(0, 10);
  writes.resize(20, writes.front());
  const Scratch root(fast_directory());
  Rehearsal rehearsal(root.path(), options_);
  rehearsal.play({{Action::load, writes}}, {});
  for (int round = 0; round < 8; ++round) examine_outages(rehearsal, false);
}

}  // namespace
}  // namespace hashdex::test
