// The compression dictionary and the names of the columns are each kept twice, in one file.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "engine/faults/specimen.hpp"
#include "hashdex/builder.hpp"
#include "log/manifest.hpp"
#include "support/as_if_large.hpp"

namespace hashdex::test {
namespace {

namespace fs = std::filesystem;

class DamagedAttachment : public testing::Test {
 protected:
  DamagedAttachment() {
    Builder builder(path, {.compress = true});
    for (int i = 0; i < 500; ++i) {
      const std::string key = std::to_string(i);
      builder.add(key, state.model[key] = long_value(i));
    }
    builder.add("short", state.model["short"] = "as it is");
    builder.set_columns(columns);
    builder.finish();
  }

  static std::string long_value(int number) {
    return R"({"street": "Long Street", "town": "Springfield", "country": "Nowhere", "number": )" +
           std::to_string(number * 7919) + R"(, "remark": "nothing in particular"})";
  }

  [[nodiscard]] fs::path file_of(log::Attachment log::Header::*attachment) const {
    const auto header = load<log::Header>(read_file(path / "records").data());
    return log::attachment_path(path / "records", (header.*attachment).checksum);
  }

  static void damage_copy(const fs::path& file, std::size_t copy) {
    flip_bits(file, fs::file_size(file) / 4 * (1 + 2 * copy), 1);
  }

  [[nodiscard]] Index read() const { return Index::open(path, {.access = Access::read_only}); }

  void expect_check_to_name(const fs::path& file) const {
    EXPECT_THAT(read().check().problems,
                testing::AllOf(testing::Not(testing::IsEmpty()),
                               testing::Each(testing::Field(&Problem::file, file))));
  }

  AsIfLarge large{AsIfLarge::Threads::none};
  Scratch scratch{fast_directory()};
  fs::path path = scratch / "index";
  Columns columns{.key = {"id"}, .value = {"address"}};
  State state;
};

TEST_F(DamagedAttachment, InOneCopyCostsNothingAndIsMendedByRepair) {
  for (const auto attachment : {&log::Header::dictionary, &log::Header::columns}) {
    for (const std::size_t copy : {0U, 1U}) {
      damage_copy(file_of(attachment), copy);
      EXPECT_TRUE(contents_of(read()) == state.model);
      EXPECT_EQ(read().columns(), columns);
      expect_check_to_name(file_of(attachment));
      EXPECT_THAT(Index::repair(path).losses, testing::IsEmpty());
      EXPECT_TRUE(takes_writes(path, {}, state));
      EXPECT_EQ(read().columns(), columns);
    }
  }
}

TEST_F(DamagedAttachment, OfTheColumnsInBothCopiesCostsNoValue) {
  const fs::path file = file_of(&log::Header::columns);
  for (const std::size_t copy : {0U, 1U}) damage_copy(file, copy);
  EXPECT_TRUE(contents_of(read()) == state.model);
  EXPECT_EQ(failure_of([&] { return read().columns(); }), ErrorCode::damaged);
  expect_check_to_name(file);
  EXPECT_THAT(Index::repair(path).losses, testing::SizeIs(1));
  EXPECT_EQ(read().columns(), std::nullopt);
  EXPECT_TRUE(takes_writes(path, {}, state));
}

TEST_F(DamagedAttachment, OfTheDictionaryThatIsMissingCostsNothingOnceItIsBack) {
  const fs::path file = file_of(&log::Header::dictionary);
  fs::rename(file, scratch / "away");
  expect_check_to_name(file);
  {
    Index index = Index::open(path);
    EXPECT_EQ(failure_of([&] { return index.get("1"); }), ErrorCode::damaged);
    EXPECT_EQ(index.get("short"), "as it is");
    index.put("2", state.model["2"] = long_value(-2));
    index.compact();
  }
  fs::rename(scratch / "away", file);
  EXPECT_TRUE(takes_writes(path, {}, state));
}

TEST_F(DamagedAttachment, OfTheDictionaryInBothCopiesLetsRepairSavePlainValuesButNoOlderOnes) {
  for (const char* key : {"expired", "replaced"}) Index::open(path).put(key, "older");
  Index::open(path).put("replaced", long_value(0));
  Index::open(path).put_until("expired", long_value(0), deadline_in({}));
  for (const std::size_t copy : {0U, 1U}) damage_copy(file_of(&log::Header::dictionary), copy);
  EXPECT_THAT(Index::repair(path).losses, testing::SizeIs(testing::Gt(500U)));
  EXPECT_TRUE(takes_writes(path, {}, {.model = {{"short", "as it is"}}}));
}

}  // namespace
}  // namespace hashdex::test
