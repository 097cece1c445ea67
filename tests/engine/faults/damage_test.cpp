// Invariants 3, 4 and 6: whatever is done to a file, the answer is the right one or an error.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <tuple>

#include "engine/faults/specimen.hpp"
#include "engine/recovery/ladder.hpp"
#include "table/seal.hpp"

namespace hashdex::test {
namespace {

namespace fs = std::filesystem;
using Ending = Specimen::Ending;

class DamagedFile : public testing::TestWithParam<std::tuple<Ending, std::string>> {
 protected:
  static Ending ending() { return std::get<0>(GetParam()); }
  static const std::string& name() { return std::get<1>(GetParam()); }

  /// Returns whether the damage was reported, by an error or by `check`.
  bool is_reported(const std::function<void(const fs::path&)>& harm) {
    const Specimen specimen(ending());
    file_ = specimen.path / name();
    // Decay, unlike a write, leaves the modification time alone.
    const fs::file_time_type modified = fs::last_write_time(file_);
    harm(file_);
    if (fs::exists(file_)) fs::last_write_time(file_, modified);
    reported_ = false;
    const auto before = files_below(specimen.path);
    attempt([&] { read(specimen.open(Access::read_only), specimen.state.model); });
    EXPECT_TRUE(files_below(specimen.path) == before);
    const bool reported = reported_;
    if (trials_++ % 5 != 0) return reported;  // The rest takes five times as long.
    attempt([&] { write(specimen); });
    if (!name().starts_with("records")) {
      EXPECT_THAT(Index::repair(specimen.path).losses, testing::IsEmpty());
      EXPECT_TRUE(takes_writes(specimen.path, {}, specimen.state));
    }
    return reported;
  }

  /// The bytes that hold something: all of them, but for padding, signals and hints.
  static bool is_in_use(const std::string& bytes, std::size_t offset) {
    if (name() == "records") return offset % page_bytes < sizeof(log::Header);
    if (name() == first_segment) {
      return offset < log::first_record_position ? offset < sizeof(log::SegmentHeader)
                                                 : offset <= bytes.find_last_not_of('\0');
    }
    if (name() != "table") return true;
    if (offset >= page_bytes) return true;
    // A damaged state is that of a table whose writer was killed, and is recovered as such.
    const bool is_state = offset / 8 == offsetof(table::Header, state) / 8;
    return offset < offsetof(table::Header, cleaning_failure) && !is_state;
  }

 private:
  template <typename Use>
  void attempt(const Use& use) {
    try {
      use();
    } catch (const Error& error) {
      reported_ = true;
      EXPECT_EQ(error.code(), ErrorCode::damaged) << error.what();
      EXPECT_THAT(error.what(), testing::HasSubstr(file_));
    }
  }

  void read(const Index& index, const Model& model) {
    attempt([&] { EXPECT_EQ(index.size(), model.size()); });
    for (const Write& write : erases_of(0, 50)) {
      const auto found = model.find(write.key);
      const auto wanted = found == model.end() ? std::nullopt : std::optional(found->second);
      attempt([&] { EXPECT_EQ(index.get(write.key), wanted) << write.key; });
    }
    attempt([&] { EXPECT_TRUE(contents_of(index) == model); });
    const bool has_failed = reported_;
    const CheckReport report = index.check();
    EXPECT_TRUE(!has_failed || !report.problems.empty()) << "check misses what a lookup finds";
    for (const Problem& problem : report.problems) {
      reported_ = true;
      EXPECT_EQ(problem.file, file_) << problem.description;
    }
  }

  // None of these may give the damage a valid checksum.
  void write(const Specimen& specimen) {
    Index index = specimen.open(Access::read_write);
    const Model& model = specimen.state.model;
    attempt([&] { index.put(model.begin()->first, model.begin()->second); });
    attempt([&] { index.rehash(); });
    attempt([&] { index.compact(); });
    attempt([&] { index.close(); });
    reported_ = false;
    read(specimen.open(Access::read_only), model);
  }

  fs::path file_;
  bool reported_ = false;
  std::size_t trials_ = 0;
};

TEST_P(DamagedFile, IsReportedWhenItIsDeleted) {
  const bool reported = is_reported([](const fs::path& file) { fs::remove(file); });
  EXPECT_TRUE(reported || ending() == Ending::killed);
}

TEST_P(DamagedFile, IsReportedWhenItComesFromAnotherIndex) {
  for (const Ending other_ending : {Ending::closed, Ending::killed}) {
    const Specimen other(other_ending);
    const bool reported = is_reported(
        [&](const fs::path& file) { write_file(file, read_file(other.path / name())); });
    EXPECT_TRUE(reported || (ending() == Ending::killed && name() == "overflow.mdb"));
  }
}

TEST_P(DamagedFile, IsReportedWhenItIsCutShortOrEmptied) {
  for (std::size_t part = 0; part < 24 && !HasFailure(); ++part) {
    bool loses_something = false;
    const bool reported = is_reported([&](const fs::path& file) {
      const std::string bytes = read_file(file);
      const std::size_t size = part == 1 ? bytes.size() - 1 : bytes.size() * part / 24;
      loses_something = size <= bytes.find_last_not_of('\0');
      fs::resize_file(file, size);
    });
    EXPECT_TRUE(reported || !loses_something || ending() == Ending::killed) << part;
  }
}

TEST_P(DamagedFile, IsReportedWhenBitsFlip) {
  std::mt19937_64 random(1);
  const std::string sample = read_file(Specimen(ending()).path / name());
  const std::size_t usual_stride = name() == "overflow.mdb" ? 1000 : name() == "table" ? 24 : 40;
  for (std::size_t offset = 0; offset < sample.size() && !HasFailure();) {
    SCOPED_TRACE("byte " + std::to_string(offset));
    bool in_use = false;
    const bool reported = is_reported([&](const fs::path& file) {
      const std::string bytes = read_file(file);
      if (offset >= bytes.size()) return;
      in_use = is_in_use(bytes, offset);
      flip_bits(file, offset, random() % 2 == 0 ? 1U << (random() % 8) : 1 + random() % 255);
    });
    // After a kill, nothing tells some damage from unfinished work, which is recovered in silence.
    EXPECT_TRUE(reported || !in_use || ending() == Ending::killed);
    offset += 1 + random() % (in_use ? 2 * usual_stride : 500);
  }
}

// These are the values that mean something in a counter, a state or a length.
TEST_P(DamagedFile, GivesNoWrongAnswerWhenAWordOfItsHeaderBecomesSmall) {
  const std::size_t header_bytes =
      name() == "table" && ending() == Ending::killed ? offsetof(table::Header, journal) : 80;
  for (std::size_t offset = 0; offset < header_bytes && !HasFailure(); offset += 8) {
    for (const std::uint64_t word : {0U, 1U}) {
      SCOPED_TRACE(std::to_string(word) + " at byte " + std::to_string(offset));
      is_reported([&](const fs::path& file) {
        io::File::open(file, io::Mode::write).write(offset, bytes_of(word));
      });
    }
  }
}

std::string damage_case_name(const testing::TestParamInfo<DamagedFile::ParamType>& info) {
  const std::string& name = std::get<1>(info.param);
  return (name == first_segment ? "segment" : fs::path(name).stem().string()) +
         (std::get<0>(info.param) == Ending::closed ? "_closed" : "_killed");
}

INSTANTIATE_TEST_SUITE_P(, DamagedFile,
                         testing::Combine(testing::Values(Ending::closed, Ending::killed),
                                          testing::Values("records", first_segment, "table",
                                                          "overflow.mdb")),
                         damage_case_name);

TEST(DamagedRecord, BelowTheSyncedLengthIsNeverCutOffByARebuild) {
  const Specimen specimen;
  const fs::path records = specimen.path / first_segment;
  flip_bits(records, used_bytes_of(records) - 1, 1);
  fs::remove(specimen.path / "table");
  const std::string before = read_file(records).substr(log::first_record_position);
  for (const Access access : {Access::read_only, Access::read_write, Access::create}) {
    EXPECT_EQ(failure_of([&] { std::ignore = specimen.open(access); }), ErrorCode::damaged);
  }
  EXPECT_EQ(read_file(records).substr(log::first_record_position), before);
}

TEST(DamagedRecord, ThatIsDeadStopsNoScanOrCompaction) {
  for (const char* dead : {"3-key3-key", "28-key28-key"}) {
    const Specimen specimen;
    const fs::path records = specimen.path / first_segment;
    flip_bits(records, read_file(records).find(dead), 1);
    Index index = specimen.open(Access::read_write);
    EXPECT_TRUE(contents_of(index) == specimen.state.model);
    index.compact();
    EXPECT_TRUE(holds_exactly(index, specimen.state.model));
  }
}

TEST(DamagedRecord, ThatIsLiveStopsCompaction) {
  const Specimen specimen;
  const fs::path records = specimen.path / first_segment;
  flip_bits(records, read_file(records).rfind("28-key28-key"), 1);
  Index index = specimen.open(Access::read_write);
  const std::string before = read_file(records).substr(log::first_record_position);
  EXPECT_EQ(failure_of([&] { index.compact(); }), ErrorCode::damaged);
  EXPECT_EQ(read_file(records).substr(log::first_record_position), before);
  EXPECT_EQ(failure_of([&] { return index.get("28-key"); }), ErrorCode::damaged);
  EXPECT_EQ(index.get("29-key"), specimen.state.model.at("29-key"));
}

TEST(DamagedGroup, MakesAnIteratorThrowAtEveryLaterStep) {
  const Scratch scratch;
  Index index = Index::open(scratch / "index");
  fill(index, 5000);
  index.erase("key0");
  Iterator item = index.begin();
  // A scan visits only groups that keys lead to, and any single group may have none.
  const auto flip_in_many_groups = [&] {
    for (std::size_t group = 0; group < 20; ++group)
      flip_bits(scratch / "index/table", table::position_of(table::GroupNumber{group}), 1);
  };
  flip_in_many_groups();
  const auto finish = [&] {
    while (item != Index::end()) ++item;
  };
  EXPECT_EQ(failure_of(finish), ErrorCode::damaged);
  flip_in_many_groups();  // The table is whole again.
  EXPECT_EQ(failure_of(finish), ErrorCode::damaged);
}

TEST(DamagedStore, OfAKilledWriterIsNotBelievedWhicheverLinkIsHit) {
  for (const char* key : {"26-key", "29-key", "40-key", "41-key", "42-key"}) {
    const Specimen specimen(Ending::killed);
    const fs::path store = specimen.path / "overflow.mdb";
    const std::string records = read_file(specimen.path / first_segment);
    const log::Reference reference(
        origin_of(log::SegmentNumber{1}) +
            (records.rfind(std::string(key) + key) - log::short_header_bytes),
        log::size_class_of(specimen.state.model.at(key).size()));
    const std::uint64_t offset = __builtin_bswap64(reference.bits());
    std::string bytes = read_file(store);
    for (std::size_t at = 0; (at = bytes.find(bytes_of(offset), at + 1)) != bytes.npos;)
      bytes[at - 1] ^= 1;
    const fs::file_time_type modified = fs::last_write_time(store);
    write_file(store, bytes);
    fs::last_write_time(store, modified);
    EXPECT_TRUE(holds_exactly(specimen.open(Access::read_only), specimen.state.model));
    EXPECT_TRUE(takes_writes(specimen.path, {}, specimen.state));
  }
}

/// Changes a closed index and seals it again, as if its writer had left it that way.
void change_under_seal(const Specimen& specimen,
                       const std::function<void(const table::TableFile&)>& change) {
  const engine::Paths paths{specimen.path};
  const auto table = engine::open_table(paths, engine::open_manifest(paths, io::Mode::write),
                                        table::TableFile::Access::write);
  table->store()->verify();
  change(*table);
  table::write_seal(*table, log::Stamp{table->header().stamp.load()});
}

TEST(OverflowStore, OfAnotherLmdbVersionIsRebuiltAndNotCalledDamaged) {
  const Specimen specimen;
  change_under_seal(specimen, [&](const table::TableFile& /*table*/) {
    constexpr std::uint64_t data_version_at = 20;
    for (const std::uint64_t page : {0U, 1U})
      flip_bits(specimen.path / "overflow.mdb", page * page_bytes + data_version_at, 2);
  });
  EXPECT_TRUE(holds_exactly(specimen.open(Access::read_only), specimen.state.model));
  EXPECT_TRUE(takes_writes(specimen.path, {}, specimen.state));
}

TEST(DamagedCount, ThatIsTooLowIsReportedAndDoesNotWrapAround) {
  for (const auto count :
       {&table::Counts::keys, &table::Counts::chained, &table::Counts::tombstones}) {
    const Specimen specimen;
    specimen.open(Access::read_write).erase("10-key");  // This leaves a tombstone.
    change_under_seal(specimen, [&](const table::TableFile& table) {
      table::Counts counts = table.header().counts();
      ASSERT_NE(std::exchange(counts.*count, 0), 0);
      counts.check = counts.expected_check();
      for (auto& copy : table.header().count_copies) copy.store(counts);
    });
    Index index = specimen.open(Access::read_write);
    const auto lower_every_count = [&] {
      index.rehash({.groups = 50});
      index.erase("11-key");
    };
    EXPECT_EQ(failure_of(lower_every_count), ErrorCode::damaged);
    // It meets the same damage, if it has the rehash to finish.
    EXPECT_EQ(failure_of([&] { index.close(); }).value_or(ErrorCode::damaged), ErrorCode::damaged);
    EXPECT_THAT(Index::repair(specimen.path).losses, testing::IsEmpty());
    EXPECT_EQ(specimen.open(Access::read_only).size(), specimen.state.model.size() - 1);
  }
}

TEST(DamagedVersion, InOneCopyOfTheHeaderIsNotTakenForANewerFormat) {
  for (std::size_t copy = 0; copy < log::header_copies; ++copy) {
    const Specimen specimen;
    flip_bits(specimen.path / "records", copy * page_bytes + offsetof(log::Header, version), 4);
    EXPECT_THAT(specimen.open(Access::read_only).check().problems, testing::SizeIs(1));
    EXPECT_TRUE(takes_writes(specimen.path, {}, specimen.state));
  }
}

TEST(StaleFile, FromAnEarlierStateOfTheSameIndexIsRebuilt) {
  for (const Ending ending : {Ending::closed, Ending::killed}) {
    for (const Script& later : {one_by_one(puts_of(0, 10)), Script{{Action::compact}}}) {
      for (const char* name : {"table", "overflow.mdb"}) {
        Specimen specimen(ending);
        const std::string earlier = read_file(specimen.path / name);
        Player(specimen.path, {}).play(later);
        for (const Step& step : later) specimen.state.apply(step);
        write_file(specimen.path / name, earlier);
        EXPECT_TRUE(takes_writes(specimen.path, {}, specimen.state)) << name;
      }
    }
  }
}

}  // namespace
}  // namespace hashdex::test
