#pragma once

#include <vector>

#include "sharded/dictionary.hpp"

namespace hashdex::sharded {

/// Looks many keys up at once. A shard overlaps the waits for its own keys only, so this sorts them
/// by shard first. It serves one thread at a time, and keeps its buffers between calls.
class LookupSorter {
 public:
  /// Does `values[i] = get(keys[i])`. The spans have the same length.
  void get_many(const Dictionary& dictionary, std::span<const std::string_view> keys,
                std::span<std::optional<std::string_view>> values, frozen::LookupState& state);

 private:
  void get_window(const Dictionary& dictionary, std::span<const std::string_view> keys,
                  std::span<std::optional<std::string_view>> values, frozen::LookupState& state);

  std::vector<std::uint32_t> places_;  ///< Of each key: its shard, and then its place when sorted.
  std::vector<std::uint32_t> ends_;    ///< Of each shard's stretch among the sorted keys.
  std::vector<std::string_view> sorted_keys_;
  std::vector<std::optional<std::string_view>> sorted_values_;
};

}  // namespace hashdex::sharded
