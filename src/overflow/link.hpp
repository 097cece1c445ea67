#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <functional>
#include <map>

#include "log/offset.hpp"

namespace hashdex::overflow {

/// An entry of a chain. Links are ordered by the hash that picks the home group, so a group's chain
/// is one run of them and a rehash need not rename any. The second hash spreads keys that share the
/// first. The user's key is no part of it, so LMDB's limit on key length never shows.
struct Link {
  std::uint64_t first_hash = 0;
  std::uint64_t second_hash = 0;
  log::Reference reference{};

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads a defaulted <=>.
  friend auto operator<=>(const Link&, const Link&) = default;
};

/// A link as a key in LMDB: its three words, big-endian so that LMDB's order is theirs.
using LinkKey = std::array<std::uint64_t, 3>;

[[nodiscard]] inline LinkKey key_of(const Link& link) {
  return {__builtin_bswap64(link.first_hash), __builtin_bswap64(link.second_hash),
          __builtin_bswap64(link.reference.bits())};
}

[[nodiscard]] inline Link link_of(std::string_view key_bytes) {
  const auto key = load<LinkKey>(key_bytes.data());
  return {__builtin_bswap64(key[0]), __builtin_bswap64(key[1]),
          log::Reference(__builtin_bswap64(key[2]))};
}

enum class Change { add, remove };
using Changes = std::map<Link, Change>;

/// Is shown links in order until it returns false. It must not call back into their owner.
using Visitor = std::function<bool(const Link&)>;

}  // namespace hashdex::overflow
