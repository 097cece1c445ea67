#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

// The bytes of keys and values, each made from a number.
namespace bench {

/// Numbers from here on give keys that no scenario stores.
inline constexpr std::uint64_t first_absent_number = std::uint64_t{1} << 63U;

/// Looks random, and is one to one.
[[nodiscard]] std::uint64_t scramble(std::uint64_t bits);

/// Six bits to a character, none of which needs quoting in any peer's input format.
void spell(std::uint64_t bits, std::span<char> text);

/// Fills the key with random characters. Different numbers give different keys.
void spell_key(std::uint64_t number, std::span<char> key);

/// Bytes that do not compress.
[[nodiscard]] std::string random_bytes(std::uint64_t seed, std::size_t size);

/// An order in a made-up shop, of about 300 bytes: fixed member names, words from short lists, and
/// random numbers and identifiers.
[[nodiscard]] std::string json_document(std::uint64_t seed);

}  // namespace bench
