#include <cerrno>
#include <set>

#include "frozen/fixture.hpp"
#include "io/directory.hpp"
#include "io/interceptor.hpp"

namespace hashdex::frozen {
namespace {

using FrozenWriter = FrozenTest;
using testing::ElementsAre;
using testing::IsEmpty;

// Lists the operations, and fails the one with the given number as a full disk would.
class FillingDisk : public io::Interceptor {
 public:
  explicit FillingDisk(std::size_t failing = SIZE_MAX) : failing_(failing) {
    io::set_interceptor(this);
  }
  ~FillingDisk() override { io::set_interceptor(nullptr); }

  Verdict before(io::Operation operation, const std::filesystem::path& /*path*/) override {
    operations.push_back(operation);
    return {.error = operations.size() == failing_ ? ENOSPC : 0};
  }

  std::vector<io::Operation> operations;

 private:
  std::size_t failing_;
};

TEST_F(FrozenWriter, KeysWithOneHashAreToldApartUnderAnotherSecret) {
  // XXH3 multiplies the first two words of such a key, each XORed with the secret. If one factor is
  // 0, the other word counts for nothing.
  const WriterSettings settings = seeded_settings();
  const std::string zeroing_word(settings.first_secret.data(), 8);
  std::string first = zeroing_word + "first   , then sixteen  ";
  // In the second partition, so that one is written before the collision shows.
  while (scale(hashing::first_hash(first, settings.first_secret), 2) == 0) ++first.back();
  const std::string second = std::string(first).replace(8, 6, "second");
  ASSERT_EQ(hashing::first_hash(first, settings.first_secret),
            hashing::first_hash(second, settings.first_secret));

  for (const Lengths lengths : {Lengths::similar, Lengths::compressible}) {
    Model model = numbered_model(70'000, lengths);
    model.insert({{first, "1"}, {second, "2"}});
    freeze(model, 0, settings_for(lengths));
    expect_to_hold(model);
    std::filesystem::remove(path);
  }
}

TEST_F(FrozenWriter, KeepsRecordsOfAnyOneShortLengthInCellsOfFourBytesMore) {
  for (std::size_t length = 8; length <= 60; ++length) {
    const std::size_t key_bytes = length - length * 7 % (length - 2);
    Model model;
    for (int number = 100; number < 400; ++number) {
      model[std::to_string(number).append(key_bytes - 3, 'k')].assign(length - key_bytes, 'v');
    }
    freeze(model);
    EXPECT_EQ(header().cells.bytes, length + 4);
    expect_to_hold(model);
    std::filesystem::remove(path);
  }
}

TEST_F(FrozenWriter, UsesCellsUpToTheirLargestSize) {
  for (const std::size_t length : {250U, 251U}) {
    Model model;
    for (int number = 1000; number < 3000; ++number)
      model[std::to_string(number)].resize(length - 4);
    freeze(model);
    EXPECT_EQ(header().cells.bytes, length == 250 ? 254 : 0);
    expect_to_hold(model);
    std::filesystem::remove(path);
  }
}

TEST_F(FrozenWriter, LeavesAtMostOneRecordInTenOutsideTheCells) {
  for (const std::size_t long_count : {100U, 101U}) {
    Model model = numbered_model(1000 - long_count, Lengths::equal);
    while (model.size() < 1000) model.emplace(std::to_string(model.size()), std::string(100, 'v'));
    freeze(model);
    expect_layout_for(long_count == 100 ? Lengths::equal : Lengths::mixed);
    expect_to_hold(model);
    std::filesystem::remove(path);
  }
}

TEST_F(FrozenWriter, NeverMakesAFileLargerThanItWouldBeWithoutCells) {
  constexpr std::uint64_t count = 2000;
  std::set<bool> had_cells;
  for (std::uint64_t spread = 1; spread < 20; ++spread) {
    Model model;
    std::uint64_t records_bytes = sizeof(Header);
    for (std::uint64_t number = 0; number < count; ++number) {
      model[std::to_string(1000 + number)] = std::string(number % spread, 'v');
      records_bytes += std::max<std::uint64_t>(12, 7 + 4 + number % spread);
    }
    freeze(model);
    // 2,000 keys take 12 lines of pilots, 170 of slots and 27 of signatures.
    EXPECT_LE(std::filesystem::file_size(path), round_up(records_bytes, 64) + (12 + 170 + 27) * 64);
    had_cells.insert(header().cells.bytes != 0);
    std::filesystem::remove(path);
  }
  EXPECT_THAT(had_cells, ElementsAre(false, true));
}

TEST_F(FrozenWriter, RefusesAKeyThatWasAddedTwice) {
  for (const Lengths lengths : {Lengths::equal, Lengths::mixed}) {
    const Model model = numbered_model(100, lengths);
    for (const std::string& second_value : {model.begin()->second, std::string(100, 'v')}) {
      Writer writer(path, 0);
      for (const auto& [key, value] : model) writer.add(key, value);
      writer.add(model.begin()->first, second_value);
      EXPECT_THAT([&] { writer.finish(); }, throws_error(ErrorCode::invalid_argument, "twice"));
    }
  }
  EXPECT_THAT(io::list_directory(scratch.path()), IsEmpty());
}

TEST_F(FrozenWriter, RefusesAnOversizedKeyOrFilter) {
  EXPECT_THAT([&] { freeze({}, 65); }, throws_error(ErrorCode::invalid_argument, "1 to 64"));
  const Model oversized = {{std::string(max_key_bytes + 1, 'k'), ""}};
  EXPECT_THAT([&] { freeze(oversized); }, throws_error(ErrorCode::invalid_argument, "65,535"));
  EXPECT_THAT(io::list_directory(scratch.path()), IsEmpty());
}

TEST_F(FrozenWriter, NeverReplacesAFileEvenIfItAppearsMeanwhile) {
  {
    Writer writer(path, 0);
    test::write_file(path, "precious");
    EXPECT_THAT([&] { writer.finish(); }, throws_error(ErrorCode::already_exists, path));
  }
  EXPECT_THAT([&] { Writer(path, 0); }, throws_error(ErrorCode::already_exists, path));
  EXPECT_EQ(test::read_file(path), "precious");
  EXPECT_THAT(io::list_directory(scratch.path()), ElementsAre("words.hdf"));
}

TEST_F(FrozenWriter, NamesADirectoryThatIsMissing) {
  path = scratch / "missing" / "words.hdf";
  EXPECT_THAT([&] { freeze({}); }, throws_error(ErrorCode::not_found, path.parent_path()));
}

TEST_F(FrozenWriter, TakesTheLongestFileName) {
  path = scratch / std::string(255, 'n');
  freeze({{"key", "value"}});
  expect_to_hold({{"key", "value"}});
}

TEST_F(FrozenWriter, LeavesNothingIfAbandoned) {
  Writer(path, 0).add("key", "value");
  EXPECT_THAT(io::list_directory(scratch.path()), IsEmpty());
}

TEST_F(FrozenWriter, SyncsTheFileBeforeItGetsItsNameAndTheDirectoryAfter) {
  const FillingDisk disk;
  freeze(numbered_model(10));
  using io::Operation;
  EXPECT_THAT(std::vector(disk.operations.end() - 3, disk.operations.end()),
              ElementsAre(Operation::sync, Operation::link, Operation::sync));
  EXPECT_THAT(io::list_directory(scratch.path()), ElementsAre("words.hdf"));
}

class FrozenFailure : public FrozenTest, public testing::WithParamInterface<Lengths> {};

INSTANTIATE_TEST_SUITE_P(, FrozenFailure, testing::Values(Lengths::similar, Lengths::compressible),
                         [](const auto& test) { return name_of(test.param); });

TEST_P(FrozenFailure, LeavesNothingWhicheverOperationFails) {
  const Model model = numbered_model(500, GetParam());
  WriterSettings settings = settings_for(GetParam());
  settings.memory_bytes = 2 * kibibyte;
  const std::size_t operation_count = [&] {
    const FillingDisk disk;
    freeze(model, 0, settings);
    return disk.operations.size();
  }();
  ASSERT_GT(operation_count, 10U);
  std::filesystem::remove(path);

  for (std::size_t failing = 1; failing <= operation_count; ++failing) {
    const FillingDisk disk(failing);
    EXPECT_THAT([&] { freeze(model, 0, settings); },
                throws_error(ErrorCode::no_space, scratch.path()));
    EXPECT_THAT(io::list_directory(scratch.path()), IsEmpty()) << failing;
  }
}

}  // namespace
}  // namespace hashdex::frozen
