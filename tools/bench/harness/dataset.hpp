#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "harness/rows.hpp"

namespace bench {

/// Seeded by default, so that every run uses the same keys in the same order.
using Random = std::mt19937_64;

inline constexpr std::size_t longest_random_key_bytes = 256;

enum class Values {
  padded,  ///< A stamp and padding, all of one length.
  varied,  ///< The same, from a half to three halves of that length.
  random,  ///< Random bytes throughout.
  json,    ///< Documents, whose length the shape only estimates.
};

struct Shape {
  std::size_t key_bytes = 16;
  std::size_t value_bytes = sizeof(Stamp);
  Values values = Values::padded;
};

/// Numbered rows, the same in every run. A store holds those below size(); the higher numbers
/// give new keys.
class Dataset {
 public:
  /// Random keys, which need no quoting in any peer's input format.
  explicit Dataset(std::uint64_t size, Shape shape = {}) : size_(size), shape_(shape) {}

  /// The first lines of a word list, which must all differ.
  [[nodiscard]] static Dataset words(const std::filesystem::path& list, std::uint64_t limit);

  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] std::size_t key_bytes() const { return shape_.key_bytes; }
  [[nodiscard]] std::size_t value_bytes() const { return shape_.value_bytes; }
  [[nodiscard]] bool has_random_keys() const { return words_.empty(); }

  [[nodiscard]] Rows empty_rows(std::size_t capacity) const;
  /// Each version of a row has another value.
  void append(Rows& rows, std::uint64_t number, std::uint64_t version = 0) const;

  [[nodiscard]] Rows range(std::uint64_t first, std::size_t count, std::uint64_t step = 1) const;
  [[nodiscard]] Rows all() const { return range(0, size_); }

  /// Rows below size(), all equally likely.
  [[nodiscard]] Rows present(std::size_t count, Random& random) const {
    return present(count, random, 0);
  }
  [[nodiscard]] Rows present(std::size_t count, Random& random, std::uint64_t version) const;
  /// Rows below size(), by Zipf's law with exponent 1. The popular ones are scattered.
  [[nodiscard]] Rows skewed(std::size_t count, Random& random) const;
  /// Rows below size(), of which nine in ten are drawn from every tenth row.
  [[nodiscard]] Rows mostly_hot(std::size_t count, Random& random, std::uint64_t version) const;
  /// Keys that no scenario stores.
  [[nodiscard]] Rows absent(std::size_t count, Random& random) const;

  /// Shows `visit` all the rows in order, a chunk at a time, which takes little memory.
  void for_each_chunk(const std::function<void(const Rows&)>& visit) const;

  /// Writes a line for each row, with no header, and syncs the file.
  void write_text(const std::filesystem::path& file, char delimiter) const;

 private:
  template <class NumberOf>
  [[nodiscard]] Rows choose(std::size_t count, NumberOf number_of, std::uint64_t version = 0) const;

  std::uint64_t size_;
  Shape shape_;  // With words, it has the longest key.
  std::vector<std::string> words_;
};

}  // namespace bench
