#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

namespace bench {

/// The start of a value, which tells it from every other. The rest is the same in all values, so
/// that checking a long one reads nothing from main memory but the store's own copy.
using Stamp = std::array<char, 8>;

/// Keys and their values, laid out in the order of use, so that a timed loop only streams them.
class Rows {
 public:
  Rows(std::size_t capacity, std::size_t longest_key_bytes, std::size_t longest_value_bytes);
  Rows(Rows&&) = default;
  Rows& operator=(Rows&&) = default;

  /// The value is the stamp and the padding, cut off at `value_bytes`.
  void add(std::string_view key, Stamp stamp, std::size_t value_bytes = sizeof(Stamp));
  /// For values whose every byte matters, as to a compressor. All rows must be added in one way.
  void add_whole(std::string_view key, std::string_view value);

  [[nodiscard]] std::size_t size() const { return keys_.size(); }
  [[nodiscard]] const std::vector<std::string_view>& keys() const { return keys_; }
  [[nodiscard]] std::string_view key(std::size_t row) const { return keys_[row]; }

  /// The view lasts until the next call, so only one thread may use this member.
  [[nodiscard]] std::string_view value(std::size_t row) const {
    if (!whole_ends_.empty()) return whole_value(row);
    std::memcpy(padded_.data(), stamps_[row].data(), sizeof(Stamp));
    return {padded_.data(), value_sizes_[row]};
  }

  [[nodiscard]] bool has_value(std::size_t row, std::string_view value) const {
    if (only_stamps_) return value.size() == sizeof(Stamp) && has_stamp(row, value);
    if (!whole_ends_.empty()) return value == whole_value(row);
    if (value.size() != value_sizes_[row]) return false;
    if (value.size() < sizeof(Stamp)) {
      return std::equal(value.begin(), value.end(), stamps_[row].begin());
    }
    return has_stamp(row, value) && padding().starts_with(value.substr(sizeof(Stamp)));
  }

 private:
  void add_key(std::string_view key);

  [[nodiscard]] bool has_stamp(std::size_t row, std::string_view value) const {
    return std::memcmp(value.data(), stamps_[row].data(), sizeof(Stamp)) == 0;
  }

  [[nodiscard]] std::string_view padding() const {
    return std::string_view(padded_).substr(sizeof(Stamp));
  }

  [[nodiscard]] std::string_view whole_value(std::size_t row) const {
    const std::size_t begin = row == 0 ? 0 : whole_ends_[row - 1];
    return {whole_values_.data() + begin, whole_ends_[row] - begin};
  }

  std::vector<char> key_bytes_;  // Never reallocated, since keys_ points into it.
  std::vector<std::string_view> keys_;

  std::vector<Stamp> stamps_;
  std::vector<std::uint32_t> value_sizes_;
  bool only_stamps_ = true;  // Every value is just its stamp, which is the quickest to check.
  mutable std::string padded_;

  std::string whole_values_;
  std::vector<std::size_t> whole_ends_;
};

/// Ends the scenario, because a store gave a wrong answer.
[[noreturn]] void wrong_answer(std::string_view key, std::string_view expected);

/// Ends the scenario unless the claim holds.
void require(bool holds, std::string_view claim);

}  // namespace bench
