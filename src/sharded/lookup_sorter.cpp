#include "sharded/lookup_sorter.hpp"

#include <algorithm>
#include <numeric>

namespace hashdex::sharded {

void LookupSorter::get_many(const Dictionary& dictionary, std::span<const std::string_view> keys,
                            std::span<std::optional<std::string_view>> values,
                            frozen::LookupState& state) {
  // Enough keys to keep each shard busy, but so few that the buffers stay in the cache.
  const std::size_t window = std::clamp<std::size_t>(32 * dictionary.shards().size(), 1024, 32'768);
  for (std::size_t first = 0; first < keys.size(); first += window) {
    const std::size_t count = std::min(window, keys.size() - first);
    get_window(dictionary, keys.subspan(first, count), values.subspan(first, count), state);
  }
}

void LookupSorter::get_window(const Dictionary& dictionary, std::span<const std::string_view> keys,
                              std::span<std::optional<std::string_view>> values,
                              frozen::LookupState& state) {
  const std::size_t shard_count = dictionary.shards().size();
  if (keys.size() < 2 * shard_count) {  // Few keys would have company.
    std::ranges::transform(keys, values.begin(), [&](std::string_view key) {
      return frozen::if_present(dictionary.shard_for(key).find(key, state));
    });
    return;
  }

  // A counting sort.
  places_.resize(keys.size());
  sorted_keys_.resize(keys.size());
  sorted_values_.resize(keys.size());
  ends_.assign(shard_count, 0);
  for (std::size_t at = 0; at < keys.size(); ++at) {
    ++ends_[places_[at] = shard_of(keys[at], shard_count)];
  }
  std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), 0U);
  for (std::size_t at = 0; at < keys.size(); ++at) {
    sorted_keys_[places_[at] = ends_[places_[at]]++] = keys[at];
  }

  for (std::size_t number = 0, begin = 0; number < shard_count; begin = ends_[number++]) {
    const std::size_t count = ends_[number] - begin;
    dictionary.shards()[number].get_many(std::span(sorted_keys_).subspan(begin, count),
                                         std::span(sorted_values_).subspan(begin, count), state);
  }
  for (std::size_t at = 0; at < keys.size(); ++at) values[at] = sorted_values_[places_[at]];
}

}  // namespace hashdex::sharded
