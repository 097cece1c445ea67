#include "frozen/fixture.hpp"

namespace hashdex::frozen {
namespace {

Model addresses(std::size_t count) {
  Model model;
  for (std::size_t number = 0; number < count; ++number) {
    model[std::to_string(number)] = R"({"street":"Station Road )" + std::to_string(number % 97) +
                                    R"(","town":"Springfield","country":"Freedonia","floor":)" +
                                    std::to_string(number * number) + "}";
  }
  return model;
}

class FrozenCompression : public FrozenTest {
 protected:
  void freeze_compressed(const Model& model) const { freeze(model, 0, settings); }

  void expect_problems(const std::vector<std::string>& words) const {
    const std::vector<Problem> problems = Dictionary(path).check({}).problems;
    ASSERT_EQ(problems.size(), words.size());
    for (std::size_t at = 0; at < words.size(); ++at) {
      EXPECT_THAT(problems[at].description, testing::HasSubstr(words[at]));
    }
  }

  WriterSettings settings = settings_for(Lengths::compressible);
};

// There are enough for several batches on each thread.
TEST_F(FrozenCompression, HalvesShortSimilarValues) {
  const Model model = addresses(40'000);
  freeze_compressed(model);
  expect_to_hold(model);
  std::uint64_t value_bytes = 0;
  for (const auto& [key, value] : model) value_bytes += value.size();
  EXPECT_EQ(header().value_bytes, value_bytes);
  EXPECT_LT(header().stored_value_bytes + 2 * header().dictionary_bytes, value_bytes / 2);
  EXPECT_EQ(Dictionary(path).columns(), settings.columns);
}

TEST_F(FrozenCompression, CostsNothingWhereItGainsNothing) {
  std::mt19937_64 random(1);
  Model model;
  while (model.size() < 3000) {
    model[std::to_string(random())] = std::to_string(random() % 1'000'000'000'000);
  }
  settings.columns = {};
  freeze_compressed(model);
  expect_to_hold(model);
  const std::uint64_t size_bytes = std::filesystem::file_size(path);
  std::filesystem::remove(path);
  freeze(model);
  EXPECT_EQ(size_bytes, std::filesystem::file_size(path));
}

TEST_F(FrozenCompression, AFewLongValuesAreCompressedBesideCells) {
  Model model = numbered_model(1000, Lengths::equal);
  model["long"] = std::string(100'000, 'v');
  freeze_compressed(model);
  EXPECT_EQ(header().cells.kind(), SlotKind::uniform_cell);
  EXPECT_LT(std::filesystem::file_size(path), 40'000U);
  expect_to_hold(model);
}

TEST_F(FrozenCompression, EitherCopyOfTheDictionaryWillDo) {
  const Model model = addresses(400);
  freeze_compressed(model);
  ASSERT_GT(header().dictionary_bytes, 0U);
  const std::string sound = test::read_file(path);
  const std::size_t annex_bytes = header().annex_bytes();
  for (const std::size_t copy : {sizeof(Header), sound.size() - annex_bytes}) {
    for (std::size_t at = copy; at < copy + annex_bytes; at += 5) {
      std::string bytes = sound;
      bytes[at] ^= 4;
      test::write_file(path, bytes);
      const Dictionary dictionary(path);
      ASSERT_EQ(dictionary.get("7"), model.at("7"));
      ASSERT_EQ(dictionary.columns(), settings.columns);
    }
    expect_problems({"dictionary at byte " + std::to_string(copy) + " fails"});
  }
}

TEST_F(FrozenCompression, WithoutADictionaryOnlyTheCompressedValuesAreLost) {
  Model model = addresses(400);
  model["short"] = "as it is";
  freeze_compressed(model);
  std::string bytes = test::read_file(path);
  ++bytes[header().records_begin() - 20];
  ++bytes[bytes.size() - 20];
  test::write_file(path, bytes);
  const Dictionary dictionary(path);
  EXPECT_THAT([&] { std::ignore = dictionary.get("7"); }, throws_error(ErrorCode::damaged, "both"));
  EXPECT_EQ(dictionary.get("short"), "as it is");
  EXPECT_FALSE(dictionary.get("absent"));
  expect_problems({"dictionary at byte 296", "dictionary at byte"});
}

TEST_F(FrozenCompression, AFalseLengthIsDamageDespiteTheChecksum) {
  freeze_compressed({{"key", std::string(100'000, 'v')}});
  std::string bytes = test::read_file(path);
  const std::uint64_t offset = header().records_begin();
  const Codec codec(header());
  Record record;
  const std::size_t size_bytes = codec.parse(view_of(bytes).substr(offset), record);
  std::string stored(record.value);
  ASSERT_EQ(load<std::uint32_t>(&stored[1]), 100'000U);
  store(&stored[1], std::uint32_t{1'000'000'000});
  codec.write({"key", stored, true}, std::span(bytes).subspan(offset, size_bytes), offset);
  test::write_file(path, bytes);
  EXPECT_THAT([&] { std::ignore = Dictionary(path).get("key"); },
              throws_error(ErrorCode::damaged, "cannot be decompressed"));
  expect_problems({"cannot be decompressed"});
}

}  // namespace
}  // namespace hashdex::frozen
