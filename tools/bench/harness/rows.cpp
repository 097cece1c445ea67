#include "harness/rows.hpp"

#include <fmt/core.h>

#include <stdexcept>

namespace bench {

Rows::Rows(std::size_t capacity, std::size_t longest_key_bytes, std::size_t longest_value_bytes)
    : padded_(std::max(longest_value_bytes, sizeof(Stamp)), ' ') {
  for (std::size_t i = 0; i < padded_.size(); ++i) padded_[i] = static_cast<char>('a' + i % 23);
  key_bytes_.reserve(capacity * longest_key_bytes);
  keys_.reserve(capacity);
  stamps_.reserve(capacity);
  value_sizes_.reserve(capacity);
}

void Rows::add(std::string_view key, Stamp stamp, std::size_t value_bytes) {
  require(value_bytes <= padded_.size(), "no value is longer than the longest");
  add_key(key);
  stamps_.push_back(stamp);
  value_sizes_.push_back(static_cast<std::uint32_t>(value_bytes));
  only_stamps_ = only_stamps_ && value_bytes == sizeof(Stamp);
}

void Rows::add_whole(std::string_view key, std::string_view value) {
  if (keys_.empty()) whole_values_.reserve(keys_.capacity() * padded_.size());
  add_key(key);
  whole_ends_.push_back(whole_values_.append(value).size());
  only_stamps_ = false;
}

void Rows::add_key(std::string_view key) {
  const std::size_t offset = key_bytes_.size();
  require(offset + key.size() <= key_bytes_.capacity(), "the rows fit their capacity");
  key_bytes_.insert(key_bytes_.end(), key.begin(), key.end());
  keys_.emplace_back(key_bytes_.data() + offset, key.size());
}

void wrong_answer(std::string_view key, std::string_view expected) {
  throw std::runtime_error(fmt::format("wrong answer for key {}: expected {}", key, expected));
}

void require(bool holds, std::string_view claim) {
  if (!holds) throw std::runtime_error(fmt::format("expected that {}", claim));
}

}  // namespace bench
