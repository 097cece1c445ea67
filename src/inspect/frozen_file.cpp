#include "inspect/frozen_file.hpp"

#include "inspect/summaries.hpp"

namespace hashdex::inspect {
namespace {

Lengths ones(std::uint64_t count) {
  if (count == 0) return {};
  return {.count = count, .total = count, .longest = 1, .histogram = {count}};
}

Slot describe(const frozen::Dictionary& dictionary, std::uint64_t number) {
  const std::optional<std::string_view> key = dictionary.key_in(number);
  if (!key) return {.group = number};
  return {.group = number, .state = Slot::State::live, .key = std::string(*key)};
}

}  // namespace

Survey survey(const frozen::Dictionary& dictionary) {
  Survey survey{.stats = dictionary.stats()};
  survey.hits = ones(survey.stats.keys);
  survey.misses = survey.misses_to_empty = ones(survey.stats.slots);
  Occupancy occupancy(survey.stats.slots);
  dictionary.for_each_used_slot([&](std::uint64_t number) { ++occupancy.around(number).keys; });
  survey.occupancy = occupancy.regions();
  const frozen::Header& header = dictionary.header();
  survey.compression_ratio = compression_ratio(header.stored_value_bytes, header.value_bytes);
  return survey;
}

void for_each_slot(const frozen::Dictionary& dictionary,
                   const std::function<void(const Slot&)>& visit) {
  const std::uint64_t slot_count = dictionary.stats().slots;
  for (std::uint64_t number = 0; number < slot_count; ++number) visit(describe(dictionary, number));
}

std::vector<Step> trace(const frozen::Dictionary& dictionary, std::string_view key) {
  const auto [slot, found] = dictionary.trace(key);
  if (!slot) return {{Step::Place::filter, Step::Result::not_here}};
  std::vector<Step> steps;
  if (dictionary.stats().table.bloom_bits_per_key != 0U)
    steps.push_back({Step::Place::filter, Step::Result::go_on});
  steps.push_back({Step::Place::group,
                   found ? Step::Result::found : Step::Result::not_here,
                   {describe(dictionary, *slot)}});
  return steps;
}

}  // namespace hashdex::inspect
