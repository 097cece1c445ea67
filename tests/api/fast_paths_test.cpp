// Which code a lookup or a write takes depends on lengths and amounts. These go through all of
// them.

#include <cerrno>
#include <thread>

#include "api/fixture.hpp"
#include "base/thresholds.hpp"
#include "hashdex/hashdex.h"
#include "io/file.hpp"
#include "log/segment.hpp"
#include "support/hook.hpp"
#include "table/header.hpp"

namespace hashdex::test {
namespace {

using Value = std::optional<std::string>;

class FastPaths : public AtFreshPath {
 protected:
  ~FastPaths() override { thresholds = {}; }

  /// One function for each way to look a key up. Those of the C interface throw as the others do.
  [[nodiscard]] std::vector<std::function<Value(const std::string&)>> ways_to_look_up() const {
    const auto index = std::make_shared<Index>(open_read_only());
    const auto reader = std::make_shared<Reader>(index->reader());
    HashdexIndex* opened = nullptr;
    EXPECT_EQ(hashdex_open(path.c_str(), HASHDEX_OPEN_READ_ONLY, &opened), HASHDEX_OK);
    const std::shared_ptr<HashdexIndex> handle(opened, hashdex_close);
    return {[=](const std::string& key) { return index->get(key); },
            [=](const std::string& key) { return Value(reader->get(key)); },
            [=](const std::string& key) {
              std::array<std::optional<std::string_view>, 2> values;
              reader->get_many(std::array<std::string_view, 2>{key, key}, values);
              EXPECT_EQ(values[0], values[1]);
              return Value(values[1]);
            },
            [=](const std::string& key) {
              char* copy = nullptr;
              std::size_t size = 0;
              if (hashdex_get(handle.get(), key.data(), key.size(), &copy, &size) < 0) {
                throw Error(ErrorCode::damaged, {}, hashdex_error_text());
              }
              const std::unique_ptr<char, void (*)(char*)> owner(copy, hashdex_free);
              return copy != nullptr ? Value(std::in_place, copy, size) : std::nullopt;
            }};
  }
};

TEST_F(FastPaths, GiveTheRightAnswerForEveryLengthOfKeyAndValue) {
  Model model;
  Index index = open();
  for (std::size_t key_bytes = 0; key_bytes <= 70; ++key_bytes) {
    for (std::size_t value_bytes = 0; value_bytes <= 300; value_bytes += 1 + value_bytes / 40) {
      const std::string key =
          (std::to_string(value_bytes) + std::string(70, 'k')).substr(0, key_bytes);
      std::string value;
      while (value.size() < value_bytes) value += static_cast<char>(value.size() * 7 + key_bytes);
      index.put(key, model[key] = value);
    }
  }
  for (const auto& look_up : ways_to_look_up()) {
    for (const auto& [key, value] : model) {
      ASSERT_EQ(look_up(key), value) << key;
      ASSERT_EQ(look_up(key + '?'), std::nullopt) << key;
    }
  }
}

// Such a record has the right key and the right checksum, so only the table can tell.
TEST_F(FastPaths, NeverFollowADamagedOffsetToAnOlderRecordOfTheKey) {
  const std::string key = "a 16-byte key...";
  {
    Index index = open({.groups = 1});
    index.put(key, "old");
    index.put(key, "new");
    index.put("the end of the file", std::string(1000, '-'));
  }
  const io::File table = io::File::open(path / "table", io::Mode::write);
  table::Group group{};
  const std::span<char> bytes = writable_bytes(std::span(&group, 1));
  ASSERT_EQ(table.read(table::header_bytes, bytes), bytes.size());
  // The position's low byte is all that differs between the two records' references.
  const std::uint64_t record_bytes = log::Record{key, "old"}.size_bytes();
  ASSERT_EQ(group.word(0).reference().position(), log::first_record_position + record_bytes);
  const char old_low_byte =
      static_cast<char>((group.word(0).reference().bits() - record_bytes) * golden_ratio_bits);
  bytes[16] = old_low_byte;
  ASSERT_EQ(group.word(0).reference().position() % 256, log::first_record_position % 256);
  table.write(table::header_bytes, view_of(bytes));

  for (const auto& look_up : ways_to_look_up()) {
    EXPECT_EQ(failure_of([&] { return look_up(key); }), ErrorCode::damaged);
  }
}

TEST_F(FastPaths, CopiesForCMayBeHeldTogetherAndFreedOnAnotherThread) {
  Index index = open();
  const Model model = {{"short", "v"}, {"longer", std::string(200, 'w')}, {"empty", ""}};
  for (const auto& [key, value] : model) index.put(key, value);
  HashdexIndex* handle = nullptr;
  ASSERT_EQ(hashdex_open(path.c_str(), HASHDEX_OPEN_READ_ONLY, &handle), HASHDEX_OK);

  std::vector<std::pair<char*, std::string>> held;
  for (int round = 0; round < 4; ++round) {
    for (const auto& [key, value] : model) {
      char* copy = nullptr;
      std::size_t size = 0;
      ASSERT_EQ(hashdex_get(handle, key.data(), key.size(), &copy, &size), HASHDEX_OK);
      round % 2 == 0 ? hashdex_free(copy) : void(held.emplace_back(copy, value));
    }
  }
  for (const auto& [copy, value] : held) EXPECT_EQ(copy, value);
  std::jthread([&] {
    for (const auto& [copy, value] : held) hashdex_free(copy);
  }).join();
  hashdex_close(handle);
}

TEST_F(FastPaths, ABatchOfThousandsThatFailsAtItsEndIsUndoneWhole) {
  Index index = open({.groups = 500, .fixed = true, .probe_limit = 2});
  const Model model = fill(index, 500);
  Batch batch;
  for (int i = 0; i < 4000; ++i) batch.put("key" + std::to_string(i), "changed");
  {
    const Hook full_disk([](io::Operation /*operation*/, const std::filesystem::path& file) {
      return file.filename() == "overflow.mdb" ? ENOSPC : 0;
    });
    EXPECT_EQ(failure_of([&] { index.commit(batch); }), ErrorCode::no_space);
  }
  EXPECT_TRUE(holds_exactly(index, model));
}

TEST_F(FastPaths, PagesThatAThreadGetsReadyLoseNoRecordEvenIfTheDiskRefusesThem) {
  thresholds.unsynced_bytes_for_a_thread = 0;
  Model model;
  Index index = open();
  std::uint64_t allocations = 0;
  const Hook hook([&](io::Operation operation, const std::filesystem::path& file) {
    const bool counts = operation == io::Operation::allocate &&
                        file.filename().string().starts_with("records.segment");
    return counts && ++allocations == 4 ? ENOSPC : 0;
  });
  for (int i = 0; i < 4000; ++i) {
    const std::string key = std::to_string(i);
    index.put(key, model[key] = key + std::string(i % 1000 == 0 ? 3 * mebibyte : 2000, 'v'));
    if (i == 2500) index.compact();
  }
  EXPECT_GT(allocations, 4);
  index.close();
  EXPECT_TRUE(holds_exactly(open_read_only(), model));
}

}  // namespace
}  // namespace hashdex::test
