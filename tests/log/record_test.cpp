#include "log/record.hpp"

#include <gtest/gtest.h>

#include <string>

#include "base/arithmetic.hpp"
#include "log/windows.hpp"

namespace hashdex::log {
namespace {

constexpr Salt salt{7};
constexpr SegmentNumber number{3};
constexpr std::size_t start = 64;
constexpr Offset offset = origin_of(number) + start;
constexpr Deadline some_day{std::chrono::hours(500'000)};

hashing::Secret any_secret() {
  hashing::Secret secret{};
  std::uint64_t state = 0;
  for (char& byte : writable_bytes(std::span(&secret, 1))) byte = static_cast<char>(mix(++state));
  return secret;
}

// A segment with one record, and other bytes around it.
struct OneRecord {
  explicit OneRecord(const Record& record)
      : hash(hash_of(record.key, secret)), located(Located::at(offset, record, hash)) {
    append(record, bytes);
    set_checksum(std::span(bytes).subspan(start), record.payload_bytes(),
                 Binding::of(hash, offset, salt));
    bytes.append(300, 'x');
    windows->open(number, bytes, salt);
  }

  [[nodiscard]] std::optional<Record> scanned(Offset at = offset, Salt with = salt) const {
    Located found;
    if (!read(std::string_view(bytes).substr(start), at, with, secret, found)) return std::nullopt;
    return found.record;
  }

  // By either of the fast ways, which must agree where both answer.
  [[nodiscard]] std::optional<std::string_view> looked_up(std::string_view key) const {
    const KeyHash own_hash = hash_of(key, secret);
    const std::string_view plain = windows->plain_value(located.reference, key, own_hash);
    Record record;
    const bool is_read = windows->read(located.reference, key, own_hash, record);
    EXPECT_TRUE(plain.data() == nullptr || (is_read && plain == record.value));
    return is_read ? std::optional(record.value) : std::nullopt;
  }

  hashing::Secret secret = any_secret();
  KeyHash hash;
  Located located;
  std::string bytes = std::string(start, 'x');
  std::unique_ptr<Windows> windows = std::make_unique<Windows>();
};

TEST(LogRecord, ReadsBackOnBothSidesOfTheShortForm) {
  for (const std::size_t key_bytes : {0UL, max_short_key_bytes, 511UL, max_key_bytes}) {
    for (const std::size_t value_bytes : {0UL, 262'135UL, 262'136UL}) {
      const std::string key(key_bytes, 'k');
      const std::string value(value_bytes, 'v');
      const OneRecord one({.key = key, .value = value, .deadline = some_day, .continues = true});
      const bool is_short = key_bytes <= 510 && value_bytes <= 262'135;
      EXPECT_EQ(one.located.size_bytes, key_bytes + value_bytes + (is_short ? 16 : 24));
      const Record record = one.scanned().value();
      EXPECT_TRUE(record.key == key && record.value == value && record.deadline == some_day);
      EXPECT_TRUE(record.continues && !record.tombstone && !record.compressed);
    }
  }
}

TEST(LogRecord, FailsItsChecksumAtAnotherOffsetOrInAnotherSegment) {
  const OneRecord one({"key", "value"});
  EXPECT_TRUE(one.scanned());
  EXPECT_FALSE(one.scanned(offset + 1));
  EXPECT_FALSE(one.scanned(offset, Salt{8}));
}

TEST(LogRecord, HasTheSameChecksumWithAndWithoutTheInstruction) {
  std::string value;
  for (; value.size() < 2 * max_crc_payload_bytes; value += static_cast<char>(value.size() * 37)) {
    std::string encoded;
    append({std::string(value.size() % 11, 'k'), value}, encoded);
    const Binding binding{KeyHash{0x0123'4567'89ab'cdef}, 1536, 7};
    ASSERT_EQ(checksum(encoded, value.size(), binding),
              portable_checksum(encoded, value.size(), binding));
  }
}

TEST(LogRecord, IsRefusedByEveryWayOfReadingIfAnyBitIsFlipped) {
  if (!hashing::has_crc32c_instruction) GTEST_SKIP() << "the fast ways are not used here";
  for (const std::size_t key_bytes : {0UL, 3UL, 16UL, 36UL}) {
    for (const std::size_t value_bytes : {0UL, 1UL, 16UL, 17UL, 192UL, 193UL, 513UL}) {
      const std::string key(key_bytes, 'k');
      const std::string value(value_bytes, 'v');
      OneRecord one({key, value});
      ASSERT_EQ(one.looked_up(key), value);
      ASSERT_EQ(one.windows->plain_value(one.located.reference, key, one.hash).data() != nullptr,
                value_bytes <= 192);
      ASSERT_FALSE(one.looked_up(key + 'v'));
      for (std::size_t bit = 0; bit < 8 * one.located.size_bytes; ++bit) {
        char& byte = one.bytes[start + bit / 8];
        const char intact = std::exchange(byte, static_cast<char>(byte ^ (1 << bit % 8)));
        ASSERT_FALSE(one.scanned() || one.looked_up(key)) << key << value << bit;
        byte = intact;
      }
    }
  }
}

TEST(LogRecord, ThatIsATombstoneIsNeverAValue) {
  if (!hashing::has_crc32c_instruction) GTEST_SKIP() << "the fast ways are not used here";
  EXPECT_FALSE(OneRecord(tombstone_for("key")).looked_up("key"));
}

}  // namespace
}  // namespace hashdex::log
