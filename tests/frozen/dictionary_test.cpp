#include <cmath>
#include <set>
#include <thread>

#include "frozen/fixture.hpp"

namespace hashdex::frozen {
namespace {

using FrozenDictionary = FrozenTest;

class FrozenLayout : public FrozenTest, public testing::WithParamInterface<Lengths> {};

INSTANTIATE_TEST_SUITE_P(, FrozenLayout,
                         testing::Values(Lengths::equal, Lengths::similar, Lengths::mixed,
                                         Lengths::compressible),
                         [](const auto& test) { return name_of(test.param); });

TEST_P(FrozenLayout, HoldsAnySmallNumberOfKeysWithAndWithoutAFilter) {
  for (std::uint32_t count = 0; count < 400; count += 1 + count / 20) {
    const Model model = numbered_model(count, GetParam());
    freeze(model, count % 2 * 8, settings_for(GetParam(), count));
    expect_to_hold(model);
    std::filesystem::remove(path);
  }
}

TEST_P(FrozenLayout, HoldsKeysAndValuesOfAnyLengthAndBytes) {
  Model model = {{"", "the empty key"},
                 {std::string(1, '\0'), ""},
                 {std::string(2, '\0'), std::string(256, '\0')},
                 {std::string(max_key_bytes, '\xff'), "the longest key"},
                 {"larger than a block", std::string(3 * mebibyte, 'b')},
                 {"larger than the buffer", std::string(17 * mebibyte, 'c')},
                 {"later", "small"}};
  model.merge(numbered_model(500, GetParam()));
  for (const std::uint32_t bloom_bits_per_key : {0U, 64U}) {
    freeze(model, bloom_bits_per_key, settings_for(GetParam()));
    expect_layout_for(GetParam());
    expect_to_hold(model);
    std::filesystem::remove(path);
  }
}

// The lookup works in words, blocks and cache lines, and the record's header has two forms.
TEST_F(FrozenDictionary, HoldsEveryLengthAroundThoseAtWhichTheCodeChanges) {
  Model model;
  for (std::size_t length = 0; length < 300; ++length) {
    model[std::string(length, 'k')] = std::string(length * 7 % 11, 'v');
    model["v" + std::to_string(length)] = std::string(length, 'v');
  }
  for (std::size_t step = 0; step < 30; ++step) {
    model[std::string(1010 + step, 'k')] = std::string(step % 3, 'v');
    model["long " + std::to_string(step)] = std::string(8180 + step, 'v');
  }
  freeze(model);
  EXPECT_EQ(header().length_bits, max_value_length_bits);
  expect_to_hold(model);
}

// Otherwise every answer would still be right, only slow.
TEST_P(FrozenLayout, AnOrdinaryHitRestsOnNothingButItsRecord) {
  const Model model = numbered_model(100, GetParam());
  freeze(model);
  std::string bytes = test::read_file(path);
  const Layout layout(header());
  layout.for_each_checksummed_part([&](std::uint64_t at) { ++bytes[layout.partitions_begin + at]; },
                                   [](std::uint64_t /*at*/) {});
  test::write_file(path, bytes);
  const Dictionary dictionary(path);
  LookupState state;
  if (!hashing::has_crc32c_instruction) GTEST_SKIP() << "every lookup goes through `settle`";
  for (const auto& [key, value] : model) EXPECT_EQ(dictionary.find(key, state), value);
}

TEST_P(FrozenLayout, HoldsSeveralPartitionsThatWentThroughATemporaryFile) {
  Model model = numbered_model(70'000, GetParam());
  model["long"] = std::string(300, 'v');
  WriterSettings settings = settings_for(GetParam());
  settings.memory_bytes = 100 * kibibyte;
  freeze(model, GetParam() == Lengths::equal ? 0 : 4, settings);
  expect_layout_for(GetParam());
  EXPECT_EQ(header().partition_count, 2U);
  EXPECT_EQ(header().secret, settings.first_secret);
  expect_to_hold(model);
}

TEST_P(FrozenLayout, TracesEachKeyToASlotOfItsOwnThatHoldsIt) {
  Model model = numbered_model(300, GetParam());
  model["long"] = std::string(300, 'v');
  freeze(model, 0, settings_for(GetParam()));
  const Dictionary dictionary(path);
  std::set<std::uint64_t> slots;
  for (const auto& [key, value] : model) {
    const std::uint64_t slot = dictionary.trace(key).slot.value();
    EXPECT_EQ(dictionary.key_in(slot), key);
    slots.insert(slot);
  }
  dictionary.for_each_used_slot([&](std::uint64_t slot) { EXPECT_EQ(slots.erase(slot), 1U); });
  EXPECT_THAT(slots, testing::IsEmpty());
}

TEST_F(FrozenDictionary, StatsAccountForEveryByte) {
  freeze(numbered_model(9000, Lengths::mixed), 10);
  const Stats stats = Dictionary(path).stats();
  EXPECT_TRUE(stats.frozen);
  EXPECT_EQ(stats.keys, 9000U);
  EXPECT_EQ(stats.slots, 762U * 12);
  EXPECT_DOUBLE_EQ(stats.load_factor, 9000.0 / (762 * 12));
  EXPECT_EQ(stats.perfect_hash_bytes, 50U * 64);
  EXPECT_EQ(stats.filter_bytes, 188U * 64);
  EXPECT_EQ(stats.table_bytes, (50U + 762 + 188) * 64);
  EXPECT_EQ(stats.records_bytes + stats.table_bytes, std::filesystem::file_size(path));
  EXPECT_EQ(stats.file_bytes, std::filesystem::file_size(path));
  EXPECT_EQ(stats.table.bloom_bits_per_key, 10U);
}

// With the pilots destroyed, a miss throws exactly if it gets past the filter.
int absent_keys_past_the_filter(const std::filesystem::path& path, int trials) {
  std::string bytes = test::read_file(path);
  const Dictionary sound(path);
  EXPECT_FALSE(sound.get("absent"));  // Signatures are tried only after a miss.
  EXPECT_FALSE(sound.get("absent"));
  const Layout layout(load<Header>(bytes.data()));
  std::fill_n(&bytes[layout.partitions_begin], layout.pilot_lines * line_bytes, '\0');
  test::write_file(path, bytes);

  const Dictionary dictionary(path);
  int passed = 0;
  for (int trial = 0; trial < trials; ++trial) {
    try {
      EXPECT_FALSE(dictionary.get("absent " + std::to_string(trial)));
    } catch (const Error&) {
      ++passed;
    }
  }
  return passed;
}

TEST_F(FrozenDictionary, TheFilterPassesAbsentKeysAtTheRateOfTheFormula) {
  freeze(numbered_model(20'000), 8);
  const double expected = 40'000 * std::pow(1 - std::exp(-6.0 / 8), 6);
  EXPECT_NEAR(absent_keys_past_the_filter(path, 40'000), expected, 0.2 * expected);
}

TEST_P(FrozenLayout, SignaturesStopNineMissesInTen) {
  freeze(numbered_model(20'000, GetParam()));
  EXPECT_THAT(absent_keys_past_the_filter(path, 10'000),
              testing::AllOf(testing::Gt(500), testing::Lt(1000)));
}

TEST_P(FrozenLayout, ServesSeveralThreadsAtOnce) {
  const Model model = numbered_model(2000, GetParam());
  freeze(model, 8, settings_for(GetParam()));
  const Dictionary dictionary(path);
  const auto read_all = [&] {
    for (const auto& [key, value] : model) ASSERT_EQ(dictionary.get(key), value);
  };
  const std::jthread other(read_all);
  read_all();
}

TEST_F(FrozenDictionary, CheckReportsProgressUpToTheTotal) {
  freeze({{"first", std::string(5 * mebibyte, 'v')}, {"second", ""}});
  std::vector<double> shares;
  std::ignore = Dictionary(path).check([&](std::uint64_t done, std::uint64_t total) {
    shares.push_back(static_cast<double>(done) / static_cast<double>(total));
  });
  ASSERT_GT(shares.size(), 2U);
  EXPECT_TRUE(std::ranges::is_sorted(shares));
  EXPECT_EQ(shares.back(), 1);
}

TEST(FrozenSlots, WidenToHoldTheLengthTheOffsetAndFourBitsOfTheHash) {
  using Widths = std::tuple<unsigned, std::uint8_t, unsigned>;
  for (const auto& [offset_bits, length_bits, slot_bytes] :
       {Widths{9, 0, 5}, {36, 0, 5}, {28, 8, 5}, {29, 8, 6}, {31, 13, 6}, {45, 0, 7}, {52, 8, 8}}) {
    const std::uint64_t end = (std::uint64_t{1} << offset_bits) - 1;
    const SlotCodec codec({.records_end = end, .length_bits = length_bits});
    EXPECT_EQ(codec.slot_bytes(), slot_bytes);

    std::string line(line_bytes, '\xff');
    char* const slot = &line[checksum_bytes];
    codec.write(slot, {end - 6, 8191}, golden_ratio_bits);
    EXPECT_EQ(codec.read(slot, golden_ratio_bits).offset, end - 6);
    EXPECT_EQ(codec.read(slot, golden_ratio_bits).value_bytes, (1U << length_bits) - 1);
    EXPECT_EQ(codec.offset_in(slot), end - 6);
    EXPECT_GT(codec.read(slot, golden_ratio_bits ^ 8U).offset, end);
    EXPECT_EQ(slot[slot_bytes], '\xff');
  }
}

}  // namespace
}  // namespace hashdex::frozen
