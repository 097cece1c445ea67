// Invariants 3 and 4 for a log of many segments: harm to one file costs no more than that file.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "engine/faults/specimen.hpp"
#include "log/segment.hpp"
#include "support/as_if_large.hpp"

namespace hashdex::test {
namespace {

namespace fs = std::filesystem;

/// An index of six segments with five records each, which are long enough to get key lists. Its
/// twin is a copy that was made in the first segment, and then got the same keys with other values.
class Segments {
 public:
  explicit Segments(Specimen::Ending ending = Specimen::Ending::closed) {
    for (std::size_t key = 0; key < 30; ++key) {
      const Step step{Action::commit, puts_of(key, 1, 600)};
      if (key == 29 && ending == Specimen::Ending::killed) {
        player_.handle().reset();
        play_and_die(path, {}, {step});
      } else {
        player_.play(step);
      }
      state.apply(step);
      if (key == 1) fs::copy(path, twin);
      if (key % 5 == 1) halfway.push_back(read_file(segment(key / 5)));
    }
    player_.handle().reset();
    Player(twin, {}).play(one_by_one(puts_of(2, 28, 601)));
  }

  [[nodiscard]] fs::path segment(std::size_t number) const {
    return log::segment_path(path / "records", log::SegmentNumber{number + 1});
  }

  AsIfLarge large{AsIfLarge::Threads::none};
  Scratch scratch{fast_directory()};
  fs::path path = scratch / "index";
  fs::path twin = scratch / "twin";
  State state;
  std::vector<std::string> halfway;  ///< Each segment as it was with two records.

 private:
  Player player_{path, {}};
};

struct SegmentHarm {
  std::string name;
  /// Harms the segment with that number, from 0, and returns the numbers of the keys that are lost.
  std::function<std::vector<Write>(const Segments&, std::size_t)> apply;

  friend std::ostream& operator<<(std::ostream& out, const SegmentHarm& harm) {
    return out << harm.name;
  }
};

std::vector<SegmentHarm> segment_harms() {
  return {
      {"missing",
       [](const Segments& index, std::size_t number) {
         fs::remove(index.segment(number));
         return erases_of(5 * number, 5);
       }},
      {"emptied",
       [](const Segments& index, std::size_t number) {
         fs::resize_file(index.segment(number), 0);
         return erases_of(5 * number, 5);
       }},
      {"cut_short",
       [](const Segments& index, std::size_t number) {
         fs::resize_file(index.segment(number), log::first_record_position + 1500);
         return erases_of(5 * number + 2, 3);
       }},
      {"stale",
       [](const Segments& index, std::size_t number) {
         write_file(index.segment(number), index.halfway[number]);
         return erases_of(5 * number + 2, 3);
       }},
      {"damaged_header",
       [](const Segments& index, std::size_t number) {
         flip_bits(index.segment(number), offsetof(log::SegmentHeader, salt), 1);
         return erases_of(0, 0);
       }},
      {"swapped",
       [](const Segments& index, std::size_t number) {
         const std::string own = read_file(index.segment(number));
         write_file(index.segment(number), read_file(index.segment(3)));
         write_file(index.segment(3), own);
         std::vector<Write> lost = erases_of(5 * number, 5);
         std::ranges::copy(erases_of(15, 5), std::back_inserter(lost));
         return lost;
       }},
      {"of_another_index",
       [](const Segments& index, std::size_t number) {
         const fs::path other = index.scratch / "other";
         Player(other, {}).play(one_by_one(puts_of(0, 30, 601)));
         write_file(index.segment(number), read_file(other / index.segment(number).filename()));
         return erases_of(5 * number, 5);
       }},
      {"of_a_copy_that_went_its_own_way",
       [](const Segments& index, std::size_t number) {
         number = std::max<std::size_t>(number, 1);  // The two began the first one together.
         write_file(index.segment(number),
                    read_file(index.twin / index.segment(number).filename()));
         return erases_of(5 * number, 5);
       }},
  };
}

class HarmedSegment : public testing::TestWithParam<SegmentHarm> {
 protected:
  static void expect_damage_and_no_wrong_answer(const Segments& specimen, Access access) try {
    const Index index = Index::open(specimen.path, {.access = access});
    for (const auto& item : specimen.state.model) {
      const auto failure = failure_of([&] { EXPECT_EQ(index.get(item.first), item.second); });
      EXPECT_EQ(failure.value_or(ErrorCode::damaged), ErrorCode::damaged);
    }
    EXPECT_EQ(failure_of([&] { contents_of(index); }), ErrorCode::damaged);
    EXPECT_THAT(index.check().problems, testing::Not(testing::IsEmpty()));
  } catch (const Error& error) {
    EXPECT_EQ(error.code(), ErrorCode::damaged) << error.what();
    EXPECT_THAT(error.what(), testing::HasSubstr("records.segment-"));
  }
};

TEST_P(HarmedSegment, IsReportedAndRepairSavesTheRest) {
  for (const auto ending : {Specimen::Ending::closed, Specimen::Ending::killed}) {
    for (const std::size_t number : {0U, 2U, 4U, 5U}) {
      SCOPED_TRACE("segment " + std::to_string(number) +
                   (ending == Specimen::Ending::killed ? ", killed" : ""));
      Segments specimen(ending);
      const std::vector<Write> lost = GetParam().apply(specimen, number);
      expect_damage_and_no_wrong_answer(specimen, Access::read_only);
      expect_damage_and_no_wrong_answer(specimen, Access::read_write);
      EXPECT_EQ(Index::repair(specimen.path).losses.empty(), lost.empty());
      EXPECT_TRUE(takes_writes(specimen.path, {}, specimen.state.after({Action::commit, lost})));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(, HarmedSegment, testing::ValuesIn(segment_harms()),
                         testing::PrintToStringParamName());

TEST(DamagedKeyList, IsIgnoredByARebuildAndByCleaning) {
  for (std::size_t from_the_end = 1; from_the_end < 130; from_the_end += 7) {
    Segments specimen;
    const fs::path segment = specimen.segment(1);
    const std::string bytes = read_file(segment);
    ASSERT_TRUE(bytes.ends_with("5-key6-key7-key8-key9-key"));
    flip_bits(segment, bytes.size() - std::min<std::size_t>(from_the_end, 129), 1);
    fs::remove(specimen.path / "table");
    Index index = Index::open(specimen.path);
    index.erase("6-key");
    specimen.state.model.erase("6-key");
    index.compact();
    EXPECT_FALSE(fs::exists(segment));
    EXPECT_TRUE(holds_exactly(index, specimen.state.model));
  }
}

TEST(DamagedManifest, InOneCopyCostsNoSegment) {
  for (std::size_t copy = 0; copy < log::header_copies; ++copy) {
    for (const bool is_stale : {false, true}) {
      const Segments specimen;
      const std::string earlier = read_file(specimen.path / "records");
      Player(specimen.path, {}).play(one_by_one(puts_of(0, 10, 600)) + Script{{Action::compact}});
      ASSERT_FALSE(fs::exists(specimen.segment(0)));
      io::File::open(specimen.path / "records", io::Mode::write)
          .write(copy * page_bytes, is_stale ? earlier.substr(copy * page_bytes, page_bytes)
                                             : std::string(page_bytes, 'x'));
      EXPECT_EQ(contents_of(Index::open(specimen.path, {.access = Access::read_only})),
                specimen.state.model);
      EXPECT_TRUE(takes_writes(specimen.path, {}, specimen.state));
    }
  }
}

TEST(StaleManifest, ThatListsDroppedSegmentsIsReportedAndRepairSavesTheOthers) {
  Segments specimen;
  const std::string earlier = read_file(specimen.path / "records");
  const Script later = one_by_one(puts_of(0, 30, 700)) + Script{{Action::compact}};
  Player(specimen.path, {}).play(later);
  for (const Step& step : later) specimen.state.apply(step);
  write_file(specimen.path / "records", earlier);
  for (const Access access : {Access::read_only, Access::read_write})
    EXPECT_EQ(failure_of([&] { return Index::open(specimen.path, {.access = access}); }),
              ErrorCode::damaged);
  Index::repair(specimen.path);
  EXPECT_TRUE(takes_writes(specimen.path, {}, specimen.state));
}

}  // namespace
}  // namespace hashdex::test
