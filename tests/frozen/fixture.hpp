#pragma once

#include <gmock/gmock.h>

#include <map>
#include <random>
#include <string>
#include <vector>

#include "frozen/dictionary.hpp"
#include "frozen/writer.hpp"
#include "hashdex/error.hpp"
#include "support/scratch.hpp"

namespace hashdex::frozen {

using Model = std::map<std::string, std::string>;

/// How alike the lengths of a model's records are, which decides the layout of its file.
enum class Lengths { equal, similar, mixed, compressible };

inline Model numbered_model(std::size_t count, Lengths lengths = Lengths::similar) {
  Model model;
  for (std::size_t number = 0; number < count; ++number) {
    std::string key = "key " + std::to_string(number);
    std::string value = std::to_string(number * number);
    if (lengths == Lengths::equal) key.resize(11, '.');
    if (lengths == Lengths::equal) value.resize(11, '.');
    if (lengths == Lengths::mixed) value.resize(number * 29 % 80, '.');
    if (lengths == Lengths::compressible && number % 4 != 0) {
      value.append(number * 29 % 80, '.');
    }
    model[key] = value;
  }
  return model;
}

inline std::string name_of(Lengths lengths) {
  if (lengths == Lengths::equal) return "Equal";
  if (lengths == Lengths::compressible) return "Compressible";
  return lengths == Lengths::similar ? "Similar" : "Mixed";
}

inline WriterSettings seeded_settings(std::uint64_t seed = 1) {
  std::mt19937_64 random(seed);
  WriterSettings settings;
  for (char& byte : settings.first_secret) byte = static_cast<char>(random());
  return settings;
}

/// Compression and columns for compressible records, and neither for the others.
inline WriterSettings settings_for(Lengths lengths, std::uint64_t seed = 1) {
  WriterSettings settings = seeded_settings(seed);
  settings.compress = lengths == Lengths::compressible;
  if (settings.compress) settings.columns = {{"word"}, {"square", "dots"}};
  return settings;
}

inline auto throws_error(ErrorCode code, const std::string& words) {
  using testing::Property;
  return testing::Throws<Error>(testing::AllOf(Property(&Error::code, code),
                                               Property(&Error::what, testing::HasSubstr(words))));
}

class FrozenTest : public testing::Test {
 protected:
  void freeze(const Model& model, std::uint32_t bloom_bits_per_key = 0,
              const WriterSettings& settings = seeded_settings()) const {
    Writer writer(path, bloom_bits_per_key, settings);
    for (const auto& [key, value] : model) writer.add(key, value);
    writer.finish();
  }

  /// The file answers as the model does for its keys and for as many others, scans to the same, and
  /// passes `check`.
  void expect_to_hold(const Model& model) const {
    std::vector<std::string> absent_keys = {"absent"};
    for (const auto& [key, value] : model) absent_keys.push_back(key + " absent");
    std::vector<std::string_view> keys = {absent_keys[0]};
    std::vector<std::optional<std::string_view>> expected = {std::nullopt};
    for (const auto& [key, value] : model) {
      keys.insert(keys.end(), {key, absent_keys[keys.size() / 2 + 1]});
      expected.insert(expected.end(), {value, std::nullopt});
    }

    const Dictionary dictionary(path);
    EXPECT_EQ(dictionary.size(), model.size());
    std::vector<std::optional<std::string_view>> values(keys.size(), "stale");
    compression::Arena arena;
    LookupState state{&arena};
    dictionary.get_many(keys, values, state);
    for (std::size_t at = 0; at < keys.size(); ++at) {
      ASSERT_TRUE(values[at] == expected[at] && dictionary.get(keys[at]) == expected[at])
          << keys[at] << " among " << model.size();
    }
    for (const std::size_t first : {0U, 1U}) {  // A run of misses, and one of hits.
      for (std::size_t at = first; at < keys.size(); at += 2) {
        ASSERT_TRUE(dictionary.get(keys[at]) == expected[at]) << keys[at];
      }
    }
    Model scanned;
    Scanner scanner = dictionary.scan();
    while (const auto found = scanner.next()) {
      ASSERT_TRUE(scanned.emplace(found->key, dictionary.value_of(*found, arena)).second);
    }
    EXPECT_TRUE(scanner.at_end() && scanned == model);
    const CheckReport report = dictionary.check({});
    EXPECT_EQ(report.keys, model.size());
    for (const Problem& problem : report.problems) ADD_FAILURE() << problem.description;
  }

  [[nodiscard]] Header header() const { return load<Header>(test::read_file(path).data()); }

  void expect_layout_for(Lengths lengths) const {
    const CellShape cells = header().cells;
    EXPECT_EQ(cells.bytes == 0, lengths == Lengths::mixed || lengths == Lengths::compressible);
    EXPECT_EQ(cells.lengths_vary(), lengths == Lengths::similar);
    EXPECT_EQ(header().stored_value_bytes < header().value_bytes, lengths == Lengths::compressible);
  }

  test::Scratch scratch;
  std::filesystem::path path = scratch / "words.hdf";
};

}  // namespace hashdex::frozen
