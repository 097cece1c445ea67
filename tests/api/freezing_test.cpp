#include <gmock/gmock.h>

#include <chrono>

#include "api/fixture.hpp"
#include "hashdex/hashdex.h"

namespace hashdex::test {
namespace {

// The parameter is the number of shards, or 0 for one file.
class Freezing : public AtFreshPath, public testing::WithParamInterface<std::uint32_t> {
 protected:
  Freezing() {
    for (int number = 0; number < 1500; ++number) {
      model[std::to_string(number)] =
          "Customer " + std::to_string(number * number) + ",\"" + std::to_string(number % 90) +
          " Station Road, Springfield, Republic of Freedonia, Western Hemisphere\"";
    }
    Builder builder(path);
    builder.set_columns(columns);
    for (const auto& [key, value] : model) builder.add(key, value);
    builder.finish();
  }

  [[nodiscard]] Index freeze(const Index& source, const std::string& name,
                             const FreezeOptions& options = {}) const {
    if (GetParam() == 0) {
      source.freeze_with(scratch / name, options);
    } else {
      source.freeze_sharded(scratch / name, {.shards = GetParam(),
                                             .replace = options.replace,
                                             .compress = options.compress,
                                             .drop_deadlines = options.drop_deadlines});
    }
    return Index::open(scratch / name);
  }

  Model model;
  Columns columns{{"id"}, {"name", "address"}};
};

INSTANTIATE_TEST_SUITE_P(, Freezing, testing::Values(0U, 3U));

TEST_P(Freezing, CompressesOnRequestAndCopiesKeepThatAndTheColumns) {
  const Index plain = freeze(open(), "plain");
  const Index compressed = freeze(plain, "compressed", {.compress = true});
  const Index again = freeze(compressed, "again");
  const Index expanded = freeze(compressed, "expanded", {.compress = false});
  compressed.backup(scratch / "thawed");
  const Index thawed = Index::open(scratch / "thawed");

  for (const Index* index : {&plain, &compressed, &again, &expanded, &thawed}) {
    EXPECT_TRUE(holds_exactly(*index, model));
    EXPECT_EQ(index->columns(), columns);
    EXPECT_EQ(index->stats().compressed, index != &plain && index != &expanded);
  }
  EXPECT_LT(compressed.stats().file_bytes, plain.stats().file_bytes * 6 / 10);
  EXPECT_TRUE(freeze(thawed, "refrozen").stats().compressed);
}

TEST_P(Freezing, AnIndexWithoutColumnsGetsNone) {
  EXPECT_EQ(freeze(Index::open(scratch / "empty"), "frozen").columns(), std::nullopt);
}

TEST_P(Freezing, DecompressedValuesLastUntilTheyAreReleased) {
  const Index index = freeze(open(), "frozen", {.compress = true});
  Reader reader = index.reader();
  Iterator kept = index.begin();
  std::vector<Item> items;
  for (; kept != std::default_sentinel; ++kept) {
    items.insert(items.end(), {*kept, {kept->key, reader.get(kept->key).value()}});
    std::ignore = index.get(kept->key);
  }
  ASSERT_EQ(items.size(), 2 * model.size());
  for (const auto& [key, value] : items) ASSERT_EQ(value, model.at(std::string(key)));

  std::set<const char*> places;
  for (Iterator released = index.begin(); released != std::default_sentinel; ++released) {
    ASSERT_EQ(released->value, model.at(std::string(released->key)));
    places.insert(released->value.data());
    released.release();
  }
  EXPECT_LE(places.size(), 3U);
}

TEST_P(Freezing, AKeyWithADeadlineBecomesPermanentOnlyByLeave) {
  using namespace std::chrono_literals;
  Index index = open();
  index.put_until("expired", "gone", deadline_in(1h) - 2h);
  EXPECT_TRUE(holds_exactly(freeze(index, "frozen"), model));

  index.put_until("session", "token", deadline_in(1h));
  const auto is_refused = testing::Throws<Error>(
      testing::AllOf(testing::Property(&Error::code, ErrorCode::invalid_argument),
                     testing::Property(&Error::what, testing::HasSubstr("--drop-deadlines"))));
  EXPECT_THAT([&] { std::ignore = freeze(index, "frozen", {.replace = true}); }, is_refused);
  EXPECT_THAT([&] { index.freeze(scratch / "other"); }, is_refused);
  EXPECT_TRUE(holds_exactly(Index::open(scratch / "frozen"), model));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path()), {}), 2);

  const Index frozen = freeze(index, "frozen", {.replace = true, .drop_deadlines = true});
  model["session"] = "token";
  EXPECT_TRUE(holds_exactly(frozen, model));
  EXPECT_EQ(frozen.deadline("session"), never);
}

using FreezingFromC = AtFreshPath;

TEST_F(FreezingFromC, TheFlagsChooseCompressionAndDropDeadlines) {
  Index::open(path, {.compress = true})
      .put_until("key", "value", deadline_in(std::chrono::hours(1)));
  const auto freeze = [&](const std::string& from, const std::string& to, unsigned flags) {
    HashdexIndex* source = nullptr;
    EXPECT_EQ(hashdex_open((scratch / from).c_str(), HASHDEX_OPEN_READ_ONLY, &source), HASHDEX_OK);
    const HashdexStatus status = hashdex_freeze(source, (scratch / to).c_str(), flags);
    EXPECT_EQ(hashdex_close(source), HASHDEX_OK);
    return status == HASHDEX_OK ? std::optional(Index::open(scratch / to).stats().compressed)
                                : std::nullopt;
  };
  EXPECT_EQ(freeze("test.hdx", "a", 0), std::nullopt);
  EXPECT_EQ(freeze("test.hdx", "a", HASHDEX_FREEZE_DROP_DEADLINES), true);
  EXPECT_EQ(freeze("a", "b", HASHDEX_FREEZE_NO_COMPRESS), false);
  EXPECT_EQ(freeze("b", "c", HASHDEX_FREEZE_COMPRESS), true);
}

}  // namespace
}  // namespace hashdex::test
