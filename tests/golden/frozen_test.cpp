// The folders frozen_v2 and frozen_v3 hold files of those versions of the frozen format, one for
// each layout. They never change, and so neither may their contents here. Those of version 1 lie
// with the indexes.

#include <gtest/gtest.h>

#include <filesystem>
#include <string>
#include <vector>

#include "frozen/dictionary.hpp"
#include "frozen/writer.hpp"
#include "hashdex/index.hpp"
#include "support/model.hpp"
#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

enum class Values { equal_lengths, varying_lengths, sentences };

struct FrozenSample {
  std::uint32_t version;
  std::string name;
  Values values;
  std::uint32_t bloom_bits_per_key = 0;
  bool compress = false;

  [[nodiscard]] std::filesystem::path path() const {
    return std::filesystem::path(GOLDEN_DIRECTORY) / ("frozen_v" + std::to_string(version)) /
           (name + ".hdf");
  }

  [[nodiscard]] Columns columns() const {
    if (!compress) return {};
    return {{"key"}, {"sentence", ""}, ValueEncoding::json, true};
  }

  // With a few records that fit in no cell.
  [[nodiscard]] Model contents() const {
    Model model = {{"", "the empty key, whose value is too long for a cell"},
                   {std::string("\0\xff\n", 3), std::string("\x80\0", 2)},
                   {std::string(600, 'k'), std::string(300, 'v')}};
    const bool lengths_vary = values != Values::equal_lengths;
    for (int number = 100; number < 300; ++number) {
      std::string& value = model["key" + std::to_string(lengths_vary ? number - 50 : number)];
      value = std::to_string(lengths_vary ? number * number * number : 10'000 + number);
      for (int count = 0; values == Values::sentences && count < number % 7; ++count) {
        value += " is the cube of " + std::to_string(number) + ", and";
      }
    }
    if (values == Values::sentences) {  // The long form of the header, for either reason.
      model[std::string(1023, 'k')] = "1";
      model["long"] = std::string(8192, 'v');
    }
    return model;
  }
};

std::vector<FrozenSample> frozen_samples() {
  std::vector<FrozenSample> samples;
  for (const std::uint32_t version : {2U, 3U}) {
    samples.push_back({version, "equal_lengths", Values::equal_lengths});
    samples.push_back({version, "varying_lengths", Values::varying_lengths});
    samples.push_back({version, "with_filter", Values::equal_lengths, 10});
  }
  samples.push_back({3, "without_cells", Values::sentences});
  samples.push_back({3, "compressed", Values::sentences, 0, true});
  return samples;
}

TEST(Golden, FrozenFilesOfEachLayoutOpenWhole) {
  for (const FrozenSample& sample : frozen_samples()) {
    SCOPED_TRACE(sample.path());
    const Index index = Index::open(sample.path());
    EXPECT_EQ(index.stats().format_version, sample.version);
    EXPECT_TRUE(holds_exactly(index, sample.contents()));
    EXPECT_EQ(index.columns().value_or(Columns()), sample.columns());
    EXPECT_EQ(index.stats().compressed, sample.compress);
  }
}

// The tests of the frozen file flip bits in what this release writes. Old files have other codecs.
TEST(Golden, AFlippedBitInAnOldFrozenFileNeverGivesAWrongAnswer) {
  const std::filesystem::path golden(GOLDEN_DIRECTORY);
  for (const auto& entry : std::filesystem::recursive_directory_iterator(golden)) {
    const std::filesystem::path folder = entry.path().parent_path().filename();
    if (entry.path().extension() != ".hdf" || (folder != "v1" && folder != "frozen_v2")) continue;
    SCOPED_TRACE(entry.path());
    Model model;
    for (const auto& [key, value] : Index::open(entry.path())) model.emplace(key, value);
    const std::string bytes = read_file(entry.path());
    const Scratch scratch;
    write_file(scratch / "copy.hdf", bytes);
    const io::File file = io::File::open(scratch / "copy.hdf", io::Mode::write);
    const frozen::Dictionary dictionary(scratch / "copy.hdf");
    for (std::size_t at = 256; at < bytes.size(); at += 1 + bytes.size() / 500) {
      file.write(at, bytes_of(static_cast<char>(bytes[at] ^ 1 << at % 8)));
      ASSERT_EQ(dictionary.check({}).problems.size(), 1U) << at;
      for (const auto& [key, value] : model) {
        try {
          ASSERT_TRUE(dictionary.get(key) == value) << at;
        } catch (const Error& error) {
          ASSERT_EQ(error.code(), ErrorCode::damaged);
        }
      }
      file.write(at, bytes_of(bytes[at]));
    }
  }
}

// Run once for a new frozen format version; see CONTRIBUTING.md.
TEST(Golden, DISABLED_WriteThisFrozenVersion) {
  const std::filesystem::path folder = frozen_samples().back().path().parent_path();
  ASSERT_EQ(frozen_samples().back().version, frozen::format_version);
  ASSERT_TRUE(std::filesystem::create_directory(folder))
      << folder << " exists, and must not change";
  for (const FrozenSample& sample : frozen_samples()) {
    if (sample.version != frozen::format_version) continue;
    frozen::Writer writer(sample.path(), sample.bloom_bits_per_key,
                          {.compress = sample.compress, .columns = sample.columns()});
    for (const auto& [key, value] : sample.contents()) writer.add(key, value);
    writer.finish();
  }
}

}  // namespace
}  // namespace hashdex::test
