#include "records/record.hpp"

#include <gtest/gtest.h>

#include <string>

#include "base/arithmetic.hpp"

namespace hashdex::records {
namespace {

constexpr Salt any_salt{7};

// A short record. The golden files have long ones too.
std::string checksummed(const Record& record) {
  std::string bytes(checksum_bytes, '\0');
  bytes += {static_cast<char>(record.key.size() + 1), static_cast<char>(record.value.size())};
  bytes.append(record.key).append(record.value);
  store(bytes.data(), checksum(bytes, Offset{0}, any_salt));
  return bytes;
}

TEST(Record, IsRefusedIfAnyBitIsFlippedOrItIsCutShort) {
  for (const std::string& bytes :
       {checksummed({"key", "value"}), checksummed({std::string(61, 'k'), "v"}), checksummed({}),
        checksummed({"key", std::string(255, 'v')})}) {
    ASSERT_TRUE(read(bytes, Offset{0}, any_salt));
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
      std::string flipped = bytes + std::string(300, 'x');
      flipped[bit / 8] = static_cast<char>(flipped[bit / 8] ^ (1 << (bit % 8)));
      EXPECT_FALSE(read(flipped, Offset{0}, any_salt)) << bit;
      EXPECT_FALSE(read(std::string_view(bytes).substr(0, bit / 8), Offset{0}, any_salt)) << bit;
    }
  }
}

// Bit by bit, as the format's description has it.
std::uint32_t plain_crc(std::uint32_t crc, std::string_view bytes) {
  for (const char byte : bytes) {
    crc ^= static_cast<std::uint8_t>(byte);
    for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1U) ^ (crc % 2 == 0 ? 0 : 0x82f6'3b78);
  }
  return crc;
}

TEST(Record, HasTheSameCrcWithAndWithoutTheInstruction) {
  ASSERT_EQ(~plain_crc(~0U, "123456789"), 0xe306'9283);  // The check value of CRC-32C.
  constexpr Offset offset{0x1'2345'6789};
  std::string bytes = "....a";
  while (bytes.size() < max_crc_record_bytes) {
    bytes += static_cast<char>(bytes.size() * 37);
    std::string covered = std::string(bytes_of(offset)) + bytes.substr(checksum_bytes);
    covered.resize(round_up(covered.size(), 8));
    EXPECT_EQ(checksum(bytes, offset, any_salt), plain_crc(7, covered)) << bytes.size();
    EXPECT_EQ(portable_checksum(bytes, offset, any_salt), plain_crc(7, covered)) << bytes.size();
  }
}

TEST(Record, FailsItsChecksumAtAnotherOffsetOrInAnotherFile) {
  const std::string bytes = checksummed({"key", "value"});
  EXPECT_FALSE(read("x" + bytes, Offset{1}, any_salt));
  EXPECT_FALSE(read(bytes, Offset{0}, Salt{8}));
  EXPECT_FALSE(read(std::string(100, '\0'), Offset{0}, any_salt));
}

}  // namespace
}  // namespace hashdex::records
