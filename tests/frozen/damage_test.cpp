#include <functional>

#include "frozen/fixture.hpp"
#include "io/file.hpp"

namespace hashdex::frozen {
namespace {

class FrozenDamage : public FrozenTest {
 protected:
  void SetUp() override { make_file(Lengths::mixed, 6); }

  void make_file(Lengths lengths, std::uint32_t bloom_bits_per_key) {
    model = numbered_model(lengths == Lengths::similar ? 40 : 20, lengths);
    model["long"] = std::string(260, 'v');
    freeze(model, bloom_bits_per_key, settings_for(lengths));
    columns = settings_for(lengths).columns;
    expect_layout_for(lengths);
    bytes = test::read_file(path);
  }

  void open(std::string_view contents) const {
    test::write_file(path, contents);
    std::ignore = Dictionary(path);
  }

  // As a faulty writer would: the checksum agrees with the change.
  void forge_header(const std::function<void(Header&)>& change) const {
    auto forged = load<Header>(bytes.data());
    change(forged);
    forged.set_checksums();
    open(std::string(bytes_of(forged)) + bytes.substr(sizeof forged));
  }

  // Returns false if the action threw, which must be because of damage to the file.
  [[nodiscard]] bool survives(const std::function<void()>& action) const {
    try {
      action();
      return true;
    } catch (const Error& error) {
      EXPECT_EQ(error.code(), ErrorCode::damaged) << error.what();
      EXPECT_EQ(error.path(), path);
      return false;
    }
  }

  // A lookup takes another way after a miss than after a hit, so each follows both.
  void expect_no_wrong_answer(const Dictionary& dictionary) const {
    compression::Arena arena;
    LookupState state{&arena};
    for (const Model::value_type& item : model) {
      const std::string_view key = item.first;
      const auto hit = [&] { EXPECT_EQ(dictionary.get(key), item.second); };
      const auto miss = [&] { EXPECT_FALSE(dictionary.get(item.first + "?")); };
      std::ignore = survives([&] { hit(), hit(); });
      std::ignore = survives([&] { miss(), miss(); });
      std::ignore = survives([&] {
        std::optional<std::string_view> value;
        dictionary.get_many({&key, 1}, {&value, 1}, state);
        EXPECT_EQ(value, item.second);
      });
    }
    std::size_t count = 0;
    Scanner scanner = dictionary.scan();
    for (; const auto found = scanner.next(); ++count) {
      EXPECT_EQ(model.at(std::string(found->key)), dictionary.value_of(*found, arena));
    }
    EXPECT_TRUE(count == model.size() || !scanner.at_end());
    EXPECT_EQ(dictionary.columns().value_or(Columns()), columns);
  }

  Model model;
  Columns columns;
  std::string bytes;
};

// By the lengths of the records, and the Bloom filter's bits a key.
class FrozenLayoutDamage : public FrozenDamage,
                           public testing::WithParamInterface<std::pair<Lengths, std::uint32_t>> {
 protected:
  void SetUp() override { make_file(GetParam().first, GetParam().second); }
};

INSTANTIATE_TEST_SUITE_P(
    , FrozenLayoutDamage,
    testing::Values(std::pair{Lengths::equal, 0U}, std::pair{Lengths::similar, 0U},
                    std::pair{Lengths::similar, 6U}, std::pair{Lengths::mixed, 0U},
                    std::pair{Lengths::mixed, 6U}, std::pair{Lengths::compressible, 0U}),
    [](const auto& test) { return name_of(test.param.first) + std::to_string(test.param.second); });

TEST_P(FrozenLayoutDamage, AnyFlippedBitGivesTheRightAnswerOrAnErrorAndCheckFindsIt) {
  const io::File file = io::File::open(path, io::Mode::write);
  const Dictionary dictionary(path);
  for (std::size_t at = 0; at < bytes.size() && !HasFailure(); ++at) {
    SCOPED_TRACE(at);
    for (const int mask : {1, 2, 4, 8, 16, 32, 64, 128, 255}) {
      file.write(at, bytes_of(static_cast<char>(bytes[at] ^ mask)));
      if (at < sizeof(Header))
        EXPECT_FALSE(survives([&] { Dictionary{path}; }));
      else
        expect_no_wrong_answer(dictionary);
      EXPECT_EQ(dictionary.check({}).problems.size(), 1U);
    }
    file.write(at, bytes_of(bytes[at]));
  }
}

TEST_P(FrozenLayoutDamage, AZeroedOrMisplacedLineOrCellIsNeverTakenForAMiss) {
  const Layout layout(header());
  const auto spoil = [&](std::uint64_t at_in_partition, std::uint64_t length) {
    const std::uint64_t at = layout.partitions_begin + at_in_partition;
    for (const std::string& part : {std::string(length, '\0'), bytes.substr(at - length, length)}) {
      open(std::string(bytes).replace(at, length, part));
      expect_no_wrong_answer(Dictionary(path));
    }
  };
  layout.for_each_checksummed_part([&](std::uint64_t at) { spoil(at, line_bytes); },
                                   [&](std::uint64_t at) { spoil(at, layout.cell_bytes); });
}

TEST(FrozenCells, NoChangeOfOneByteTurnsOneKindOfCellIntoTheOther) {
  for (std::uint8_t size = CellShape().min_bytes(); size <= 72; ++size) {
    const Codec codec({.cells = {size, 3, 0}, .secret = seeded_settings().first_secret});
    std::string cell(size, '\0');
    codec.seal_cell(cell.data(), 0);
    Record record;
    ASSERT_EQ(codec.read_cell(cell.data(), 0, record), CellKind::reference);
    for (char& byte : cell) {
      for (const char original = byte; (byte = static_cast<char>(byte + 1)) != original;) {
        ASSERT_EQ(codec.read_cell(cell.data(), 0, record), CellKind::damaged);
      }
    }
  }
}

// The checksum reads some bytes twice, and has several lanes, so flips might cancel each other.
// Those would be whole bytes apart.
TEST(FrozenRecords, NoFlippedBitPassesTheChecksumNorDoTwoThatMightCancel) {
  const Codec codec({.secret = seeded_settings().first_secret});
  for (const std::size_t value_bytes : {0U, 5U, 12U, 32U, 33U, 52U, 70U, 260U}) {
    const std::string value(value_bytes, 'v');
    std::string encoded(Record{"key", value}.size_bytes(), '\0');
    codec.write({"key", value}, encoded, 1000);
    const auto passes = [&] {
      Record record;
      const std::size_t size = codec.parse(encoded, record);
      return size != 0 && codec.is_intact({encoded.data(), size}, 1000, record);
    };
    const auto flip = [&](std::size_t bit) {
      encoded[bit / 8] = static_cast<char>(encoded[bit / 8] ^ 1 << bit % 8);
    };
    ASSERT_TRUE(passes());
    for (std::size_t first = 0; first < 8 * encoded.size(); flip(first++)) {
      flip(first);
      ASSERT_FALSE(passes()) << value_bytes << ' ' << first;
      for (std::size_t second = first % 8; second < first; flip(second), second += 8) {
        flip(second);
        ASSERT_FALSE(passes()) << value_bytes << ' ' << first << ' ' << second;
      }
    }
  }
}

TEST_F(FrozenDamage, LengthsThatOverrunACellAreDamageDespiteTheChecksum) {
  std::filesystem::remove(path);
  make_file(Lengths::similar, 0);
  const std::size_t cell = bytes.find("key 12") - short_header_bytes;
  const Record forged{"key 12", {&bytes[cell + short_header_bytes + 6], 100}};
  bytes.replace(cell + checksum_bytes, 3, bytes_of(forged.lengths()).substr(0, 3));
  store(&bytes[cell], checksum_of<hashing::crc32c_by_table>(
                          forged, hashing::first_hash(forged.key, header().secret), cell,
                          &bytes[cell + header().cells.bytes]));
  open(bytes);
  EXPECT_THAT([&] { std::ignore = Dictionary(path).get("key 12"); },
              throws_error(ErrorCode::damaged, "cell at byte " + std::to_string(cell)));
}

TEST_F(FrozenDamage, CheckFindsSignaturesThatLackAKeyDespiteTheirChecksum) {
  std::filesystem::remove(path);
  make_file(Lengths::equal, 0);
  const std::size_t last_line = bytes.size() - line_bytes;
  bytes.replace(last_line, line_bytes, line_bytes, '\0');
  store(&bytes[last_line], line_checksum(&bytes[last_line], last_line, header().salt));
  open(bytes);
  EXPECT_THAT(Dictionary(path).check({}).problems.at(0).description,
              testing::HasSubstr("does not lead to every record"));
}

TEST_F(FrozenDamage, CheckCountsTheRecordsPastADamagedOne) {
  bytes[bytes.find("key 12")] = 'K';
  bytes[bytes.find("key 7")] = 'K';
  open(bytes);
  const CheckReport report = Dictionary(path).check({});
  EXPECT_EQ(report.records, model.size() - 2);
  ASSERT_EQ(report.problems.size(), 2U);
  EXPECT_EQ(report.problems[1].file, path);
  EXPECT_EQ(
      report.problems[1].description,
      "the record at byte " + std::to_string(bytes.find("Key 7") - 7) + " fails its checksum");
}

TEST_P(FrozenLayoutDamage, CheckFindsATableThatDisagreesWithTheRecordsDespiteItsChecksums) {
  const auto first_problem = [&] { return Dictionary(path).check({}).problems.at(0).description; };
  forge_header([](Header& forged) { --forged.key_count; });
  EXPECT_THAT(first_problem(),
              testing::HasSubstr(std::to_string(model.size() - 1) + " keys, but there are " +
                                 std::to_string(model.size()) + " records"));
  const std::uint64_t pilots = Layout(header()).partitions_begin;
  bytes.replace(pilots + checksum_bytes, pilots_per_line, pilots_per_line, 'p');
  store(&bytes[pilots], line_checksum(&bytes[pilots], pilots, header().salt));
  open(bytes);
  EXPECT_THAT(first_problem(), testing::HasSubstr("does not lead to every record"));
}

TEST_P(FrozenLayoutDamage, AnyOtherLengthIsDamage) {
  for (std::size_t length = 1; length < bytes.size(); length += 1 + length / 64) {
    EXPECT_THAT([&] { open(bytes.substr(0, length)); }, throws_error(ErrorCode::damaged, path))
        << length;
  }
  EXPECT_THAT([&] { open(bytes + '\0'); }, throws_error(ErrorCode::damaged, "bytes instead of"));
}

TEST_P(FrozenLayoutDamage, ImpossibleFieldsAreDamageDespiteTheChecksum) {
  const std::vector<std::function<void(Header&)>> changes = {
      [](Header& forged) { forged.version = 0; },
      [](Header& forged) { forged.length_bits = 14; },
      [](Header& forged) { forged.compression = 2; },
      [](Header& forged) { forged.zeros[5] = 1; },
      [](Header& forged) { forged.dictionary_bytes = UINT32_MAX; },
      [](Header& forged) {
        forged.cells = {14, CellShape::varying, CellShape::varying};
      },
      [](Header& forged) {
        forged.cells = {0, 1, 1};
      },
      [](Header& forged) {
        forged.cells = {11, 1, 1};
      },
      [](Header& forged) {
        forged.cells = {255, 1, 1};
      },
      [](Header& forged) {
        forged.cells = {28, 16, 9};
      },
      [](Header& forged) {
        forged.cells = {28, CellShape::varying, 8};
      },
      [](Header& forged) { forged.bloom_bits_per_key = 65; },
      [](Header& forged) { forged.key_count = UINT64_MAX; },
      [](Header& forged) { forged.records_end = 295; },
      [](Header& forged) { forged.records_end = UINT64_MAX; },
      [](Header& forged) { forged.partition_count = 0; },
      [](Header& forged) { forged.slot_lines = UINT32_MAX; },
      [](Header& forged) { forged.slot_lines += std::exchange(forged.pilot_lines, 0); },
      [](Header& forged) { forged.filter_lines = 0; }};
  for (const auto& change : changes) {
    EXPECT_THAT([&] { forge_header(change); }, throws_error(ErrorCode::damaged, "impossible"));
  }
}

TEST_F(FrozenDamage, ANewerVersionIsRefusedByName) {
  EXPECT_THAT([&] { forge_header([](Header& forged) { forged.version = 4; }); },
              throws_error(ErrorCode::unsupported_version, "version 4"));
}

TEST_F(FrozenDamage, AnotherKindOfFileIsNoIndex) {
  for (const std::string& contents :
       {std::string(), std::string("key,value\n"), std::string(4096, '\0')}) {
    EXPECT_THAT([&] { open(contents); }, throws_error(ErrorCode::not_an_index, path));
  }
  EXPECT_THAT([&] { Dictionary{scratch.path()}; },
              throws_error(ErrorCode::not_an_index, scratch.path()));
}

}  // namespace
}  // namespace hashdex::frozen
