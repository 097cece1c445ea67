#include "harness/contents.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "harness/rows.hpp"

namespace bench {

std::uint64_t scramble(std::uint64_t bits) {
  for (int round = 0; round < 3; ++round) {
    bits = (bits + 1) * 0x9e37'79b9'7f4a'7c15U;
    bits ^= bits >> 29U;
  }
  return bits;
}

void spell(std::uint64_t bits, std::span<char> text) {
  constexpr std::string_view alphabet =
      "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz+_";
  for (char& character : text) {
    character = alphabet[bits % 64];
    bits /= 64;
  }
}

void spell_key(std::uint64_t number, std::span<char> key) {
  constexpr std::size_t characters_for_64_bits = 11;
  if (key.size() < characters_for_64_bits) {
    // Absent keys get the odd codes. An odd factor is one to one in any number of low bits.
    const bool absent = number >= first_absent_number;
    require(absent || (2 * number) >> (6 * key.size()) == 0, "keys so short can all differ");
    spell((2 * number + (absent ? 1 : 0)) * 0x9e37'79b9'7f4a'7c15U, key);
    return;
  }
  for (std::uint64_t bits = scramble(number); !key.empty(); bits = scramble(~bits)) {
    const std::size_t count = std::min(key.size(), characters_for_64_bits);
    spell(bits, key.first(count));
    key = key.subspan(count);
  }
}

std::string random_bytes(std::uint64_t seed, std::size_t size) {
  std::string bytes(size + sizeof(seed), '\0');
  for (std::size_t offset = 0; offset < size; offset += sizeof(seed)) {
    const std::uint64_t bits = scramble(seed + offset);
    std::memcpy(bytes.data() + offset, &bits, sizeof(bits));
  }
  bytes.resize(size);
  return bytes;
}

std::string json_document(std::uint64_t seed) {
  static constexpr std::array states{"placed", "paid", "packed", "shipped", "delivered"};
  static constexpr std::array cities{"Lagos", "Lima", "Osaka", "Porto", "Pune", "Oslo", "Perth"};
  static constexpr std::array colours{"black", "white", "red", "green", "blue", "grey", "yellow"};
  static constexpr std::array goods{"kettle", "lamp",   "blanket", "notebook", "umbrella", "chair",
                                    "teapot", "basket", "mirror",  "backpack", "clock"};
  const auto below = [&](std::uint64_t limit) { return (seed = scramble(seed)) % limit; };
  const auto any = [&](const auto& words) { return words.at(below(words.size())); };
  // Braces fix the order of the draws, which that of a call's arguments would leave open.
  const std::array numbers{below(1ULL << 48U), below(1'000'000), 1 + below(12), 1 + below(28),
                           below(24),          below(60),        below(60),     below(100'000)};
  const std::array words{any(states), any(cities)};
  std::string text = fmt::format(
      R"({{"order":"{:012x}","customer":{},"created_at":"2024-{:02}-{:02}T{:02}:{:02}:{:02}Z",)"
      R"("address":{{"postcode":"{:05}","city":"{}"}},"status":"{}","items":[)",
      numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], numbers[5], numbers[6],
      numbers[7], words[1], words[0]);
  for (std::uint64_t left = 1 + below(3); left > 0; --left) {
    const std::array item{below(100'000), 1 + below(5), below(20'000)};
    const std::array name{any(colours), any(goods)};
    text += fmt::format(R"({{"article":{},"name":"{} {}","quantity":{},"price_in_cents":{}}}{})",
                        item[0], name[0], name[1], item[1], item[2], left > 1 ? "," : "]}");
  }
  return text;
}

}  // namespace bench
