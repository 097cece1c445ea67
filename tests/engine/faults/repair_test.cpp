#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "engine/faults/specimen.hpp"
#include "log/segment.hpp"

namespace hashdex::test {
namespace {

class Repair : public testing::TestWithParam<Specimen::Ending> {
 protected:
  /// Where the last record with this key and value begins.
  [[nodiscard]] std::size_t offset_of(const log::Record& record) const {
    const std::string body = std::string(record.key) + std::string(record.value);
    return read_file(segment_).rfind(body) - (record.size_bytes() - body.size());
  }

  /// Repairs, and expects the index to hold the specimen's state and the original to be kept.
  RepairReport repair() {
    const std::string original = read_file(segment_).substr(log::first_record_position);
    RepairReport report = Index::repair(specimen_.path);
    EXPECT_EQ(read_file(report.damaged_original).substr(log::first_record_position), original);
    EXPECT_EQ(report.keys, model_.size());
    EXPECT_TRUE(takes_writes(specimen_.path, {}, specimen_.state));
    segment_ = specimen_.open(Access::read_only).stats().segments.front().file;
    return report;
  }

  Specimen specimen_{GetParam()};
  Model& model_ = specimen_.state.model;
  std::filesystem::path segment_ = specimen_.path / first_segment;
};

TEST_P(Repair, SavesAllButTheDamagedRecordsAndSaysWhichWereLost) {
  const log::Record only{"10-key", model_["10-key"]};
  const log::Record newer{"28-key", model_["28-key"]};
  const std::array<Loss, 2> lost = {Loss{offset_of(only), only.size_bytes(), "10-key"},
                                    Loss{offset_of(newer), newer.size_bytes(), "28-key"}};
  for (const Loss& loss : lost) flip_bits(segment_, loss.offset_bytes + loss.length_bytes - 1, 4);
  EXPECT_THAT(specimen_.open(Access::read_only).check().problems, testing::SizeIs(2));
  model_.erase("10-key");
  model_["28-key"] = "28-key";

  const RepairReport report = repair();
  ASSERT_EQ(report.losses.size(), lost.size());
  for (std::size_t i = 0; i < lost.size(); ++i) {
    EXPECT_EQ(report.losses[i].offset_bytes, lost[i].offset_bytes);
    EXPECT_EQ(report.losses[i].length_bytes, lost[i].length_bytes);
    EXPECT_EQ(report.losses[i].likely_key, lost[i].likely_key);
  }
}

TEST_P(Repair, FindsTheNextRecordAfterADamagedLength) {
  flip_bits(segment_, offset_of({"10-key", "10-key"}) + log::checksum_bytes + 1, 0x80);
  model_.erase("10-key");
  EXPECT_THAT(repair().losses, testing::SizeIs(1));
}

TEST_P(Repair, SavesWhatIsLeftOfRecordsThatAreCutShort) {
  const std::size_t last = offset_of({"42-key", "42-key"});
  std::filesystem::resize_file(segment_, last + 3);
  model_.erase("42-key");
  EXPECT_THAT(repair().losses, testing::ElementsAre(testing::Field(&Loss::offset_bytes, last)));
}

TEST_P(Repair, KeepsEachDamagedOriginal) {
  std::vector<std::filesystem::path> originals;
  for (const char* key : {"10-key", "11-key"}) {
    flip_bits(segment_, offset_of({key, key}), 1);
    model_.erase(key);
    originals.push_back(repair().damaged_original);
  }
  EXPECT_NE(originals[0], originals[1]);
  EXPECT_TRUE(std::filesystem::exists(originals[0]));
}

TEST_P(Repair, OfAnIntactIndexLosesNothingAndKeepsNoCopy) {
  const RepairReport report = Index::repair(specimen_.path);
  EXPECT_THAT(report.losses, testing::IsEmpty());
  EXPECT_TRUE(report.damaged_original.empty());
  EXPECT_TRUE(takes_writes(specimen_.path, {}, specimen_.state));
}

INSTANTIATE_TEST_SUITE_P(, Repair,
                         testing::Values(Specimen::Ending::closed, Specimen::Ending::killed));

}  // namespace
}  // namespace hashdex::test
