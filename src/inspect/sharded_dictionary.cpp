#include "inspect/sharded_dictionary.hpp"

#include "inspect/frozen_file.hpp"
#include "inspect/summaries.hpp"

namespace hashdex::inspect {
namespace {

void add_lengths(Lengths& sum, const Lengths& part) {
  sum.count += part.count;
  sum.total += part.total;
  sum.longest = std::max(sum.longest, part.longest);
  sum.histogram.resize(std::max(sum.histogram.size(), part.histogram.size()));
  for (std::size_t bin = 0; bin < part.histogram.size(); ++bin) {
    sum.histogram[bin] += part.histogram[bin];
  }
}

}  // namespace

Survey survey(const sharded::Dictionary& dictionary) {
  Survey sum{.stats = dictionary.stats()};
  const std::uint64_t region_groups = divide_up(sum.stats.groups, Occupancy::most_regions);
  std::uint64_t stored_bytes = 0;
  std::uint64_t value_bytes = 0;
  for (const frozen::Dictionary& shard : dictionary.shards()) {
    stored_bytes += shard.header().stored_value_bytes;
    value_bytes += shard.header().value_bytes;
    const Survey part = survey(shard);
    for (const auto lengths : {&Survey::hits, &Survey::misses, &Survey::misses_to_empty}) {
      add_lengths(sum.*lengths, part.*lengths);
    }
    for (const Region& region : part.occupancy) {
      if (sum.occupancy.empty() || sum.occupancy.back().groups >= region_groups) {
        sum.occupancy.emplace_back();
      }
      sum.occupancy.back().groups += region.groups;
      sum.occupancy.back().keys += region.keys;
    }
  }
  sum.compression_ratio = compression_ratio(stored_bytes, value_bytes);
  return sum;
}

void for_each_slot(const sharded::Dictionary& dictionary,
                   const std::function<void(const Slot&)>& visit) {
  std::uint64_t first_group = 0;
  for (const frozen::Dictionary& shard : dictionary.shards()) {
    for_each_slot(shard, [&](Slot slot) {
      slot.group += first_group;
      visit(slot);
    });
    first_group += shard.stats().groups;
  }
}

std::vector<Step> trace(const sharded::Dictionary& dictionary, std::string_view key) {
  const frozen::Dictionary& home = dictionary.shard_for(key);
  std::uint64_t first_group = 0;
  for (auto shard = dictionary.shards().begin(); &*shard != &home; ++shard) {
    first_group += shard->stats().groups;
  }
  std::vector<Step> steps = trace(home, key);
  for (Step& step : steps) {
    for (Slot& slot : step.slots) slot.group += first_group;
  }
  return steps;
}

}  // namespace hashdex::inspect
