#include <gmock/gmock.h>

#include <random>
#include <string>
#include <thread>
#include <vector>

#include "compression/arena.hpp"
#include "compression/dictionary.hpp"

namespace hashdex::compression {
namespace {

using namespace std::string_literals;

std::string customer(std::size_t number) {
  return R"({"id":)" + std::to_string(number * 7919) + R"(,"name":"Customer )" +
         std::to_string(number) + R"(","address":"Station Road, Springfield","status":")" +
         (number % 3 == 0 ? "active" : "closed") + R"("})";
}

std::string noise(std::size_t bytes, unsigned seed) {
  std::mt19937 random(seed);
  std::string text(bytes, '\0');
  for (char& byte : text) byte = static_cast<char>(random());
  return text;
}

std::optional<std::string> train_on(const std::vector<std::string>& values) {
  return train(std::vector<std::string_view>(values.begin(), values.end()));
}

std::vector<std::string> customers(std::size_t count) {
  std::vector<std::string> values;
  for (std::size_t number = 0; number < count; ++number) values.push_back(customer(number));
  return values;
}

Dictionary trained_on_customers() { return Dictionary(train_on(customers(2000)).value_or("")); }

std::optional<std::string> expand(const Dictionary& dictionary, std::string_view stored) {
  const std::optional<std::size_t> size = dictionary.original_size(stored);
  if (!size) return std::nullopt;
  std::string value(*size, '\0');
  if (!dictionary.decompress(stored, value)) return std::nullopt;
  return value;
}

TEST(Compression, ADictionaryHalvesShortValuesThatItHasNotSeen) {
  const Dictionary dictionary = trained_on_customers();
  EXPECT_LE(dictionary.bytes().size(), 2000 * customer(2000).size() / 64);
  const std::string value = customer(123456);
  std::string out = "before";
  ASSERT_TRUE(dictionary.compress(value, out));
  ASSERT_TRUE(out.starts_with("before"));
  EXPECT_LT(out.size() - 6, value.size() / 2);
  EXPECT_EQ(expand(Dictionary(std::string(dictionary.bytes())), out.substr(6)), value);
}

TEST(Compression, ValuesOfEveryLengthComeBack) {
  std::string text;
  while (text.size() < 3 * mebibyte) text += customer(text.size());
  for (const Dictionary& dictionary : {trained_on_customers(), Dictionary("")}) {
    for (const std::size_t size :
         {255U, 256U, 4092U, 65791U, 65792U, 131072U, 131073U, 3U << 20U}) {
      for (const std::string& value : {text.substr(0, size), std::string(size, 'x'),
                                       noise(size / 2, 1) + std::string(size / 2, 'x')}) {
        std::string stored;
        ASSERT_TRUE(dictionary.compress(value, stored)) << size;
        EXPECT_TRUE(expand(dictionary, stored) == value) << size;
      }
    }
  }
}

TEST(Compression, AValueThatDoesNotShrinkIsLeftAlone) {
  const Dictionary dictionary = trained_on_customers();
  for (const std::size_t size : {0U, 1U, 9U, 10U, 300U, 200000U}) {
    std::string out = "before";
    EXPECT_FALSE(dictionary.compress(noise(size, 2), out));
    EXPECT_EQ(out, "before");
  }
}

TEST(Compression, TrainsOnOneLongValueButNotOnLittleOrOnNoise) {
  std::string text;
  while (text.size() < 2 * mebibyte) text += customer(text.size());
  EXPECT_NE(train_on({text}), std::nullopt);
  EXPECT_EQ(train_on({}), std::nullopt);
  EXPECT_EQ(train_on(customers(100)), std::nullopt);
  EXPECT_EQ(train_on({noise(mebibyte, 3), noise(300, 4)}), std::nullopt);
}

TEST(Compression, AFalseLengthIsRefused) {
  const Dictionary dictionary("");
  const std::string hundred_of_x = "\x23\x03\x00x"s;  // The last block: one byte, 100 times.
  EXPECT_EQ(expand(dictionary, "\x20\x64" + hundred_of_x), std::string(100, 'x'));
  EXPECT_EQ(dictionary.original_size("\x20\x65" + hundred_of_x), std::nullopt);
  EXPECT_EQ(dictionary.original_size("\xa0\0\0\0\x20"s + hundred_of_x), std::nullopt);
  EXPECT_EQ(dictionary.original_size("\0\0"s + hundred_of_x), std::nullopt);
  EXPECT_EQ(dictionary.original_size(""), std::nullopt);
  EXPECT_EQ(expand(dictionary, "\x20\x63" + hundred_of_x), std::nullopt);
}

TEST(Compression, AMalformedFrameOrDictionaryIsRefused) {
  const Dictionary dictionary = trained_on_customers();
  std::string stored;
  ASSERT_TRUE(dictionary.compress(customer(5), stored));
  for (std::size_t size = 0; size < stored.size(); ++size) {
    EXPECT_EQ(expand(dictionary, stored.substr(0, size)), std::nullopt) << size;
  }
  for (std::size_t bit = 0; bit < 8 * stored.size(); ++bit) {
    std::string flipped = stored;
    flipped[bit / 8] = static_cast<char>(flipped[bit / 8] ^ 1 << bit % 8);
    EXPECT_LE(expand(dictionary, flipped).value_or("").size(), 128 * kibibyte) << bit;
  }
  const Dictionary cut(std::string(dictionary.bytes().substr(0, 20)));
  EXPECT_EQ(expand(cut, stored), std::nullopt);
  EXPECT_FALSE(cut.compress(customer(5), stored));
}

TEST(Compression, ThreadsShareADictionary) {
  const Dictionary dictionary = trained_on_customers();
  const auto work = [&] {
    for (const std::string& value : customers(200)) {
      std::string stored;
      ASSERT_TRUE(dictionary.compress(value, stored));
      EXPECT_EQ(expand(dictionary, stored), value);
    }
  };
  const std::jthread first(work);
  const std::jthread second(work);
}

TEST(Arena, KeepsEveryPieceInPlaceUntilCleared) {
  Arena arena;
  const char* const start = arena.allocate(0).data();
  EXPECT_NE(start, nullptr);
  std::vector<std::span<char>> pieces;
  for (unsigned size = 0; size < 100000; size += 997) {
    pieces.push_back(arena.allocate(size));
    noise(size, size).copy(pieces.back().data(), size);
  }
  for (const std::span<char> piece : pieces) {
    EXPECT_TRUE(view_of(piece) == noise(piece.size(), static_cast<unsigned>(piece.size())));
  }
  arena.clear();
  EXPECT_EQ(arena.allocate(5).data(), start);
}

}  // namespace
}  // namespace hashdex::compression
