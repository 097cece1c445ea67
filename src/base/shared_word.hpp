#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "base/bytes.hpp"

namespace hashdex {

/// A word in a mapped file that one writer changes while other threads and processes read it. Loads
/// acquire and stores release, so every observer, recovery after a kill included, sees the stores
/// in program order. Unlike std::atomic it is a plain value that may be copied and written to disk.
class SharedWord {
 public:
  [[nodiscard]] std::uint64_t load() const { return __atomic_load_n(&value_, __ATOMIC_ACQUIRE); }
  void store(std::uint64_t value) { __atomic_store_n(&value_, value, __ATOMIC_RELEASE); }

  /// For the one writer, since nobody else changes the word. The compiler can optimise such a read.
  [[nodiscard]] std::uint64_t peek() const { return value_; }

  /// For the one writer: this is a load and a store, not one atomic step.
  void add(std::uint64_t amount) { store(load() + amount); }

 private:
  std::uint64_t value_;
};

/// A struct in the mapping, read and written word by word, first to last.
template <Storable T>
class Shared {
 public:
  [[nodiscard]] T load() const {
    Plain plain;
    for (std::size_t i = 0; i < word_count; ++i) plain[i] = words_[i].load();
    return std::bit_cast<T>(plain);
  }

  [[nodiscard]] std::span<const SharedWord> words() const { return words_; }

  void store(const T& value) {
    const auto plain = std::bit_cast<Plain>(value);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < word_count; ++i) words_[i].store(plain[i]);
  }

 private:
  static constexpr std::size_t word_count = sizeof(T) / sizeof(SharedWord);
  using Plain = std::array<std::uint64_t, word_count>;

  std::array<SharedWord, word_count> words_;
};

}  // namespace hashdex
