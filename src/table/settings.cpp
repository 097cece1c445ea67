#include "table/settings.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <string>

#include "base/arithmetic.hpp"
#include "hashdex/error.hpp"
#include "hashing/family.hpp"
#include "hashing/primes.hpp"
#include "table/group.hpp"

namespace hashdex::table {
namespace {

constexpr std::uint32_t million = 1'000'000;
constexpr double least_max_load = 0.01;
constexpr double greatest_max_load = 1000;

void require(bool condition, const std::string& rule) {
  if (!condition) throw Error(ErrorCode::invalid_argument, {}, rule);
}

Hash hash_of(const log::ProbeScheme& scheme) {
  return {scheme.family,
          {scheme.parameters.begin(), scheme.parameters.begin() + scheme.parameter_count}};
}

std::uint32_t max_load_millionths(const Settings& settings) {
  if (settings.max_load_millionths != 0) return settings.max_load_millionths;
  const bool needs_half_empty =
      settings.scheme.probing == Probing::cuckoo && settings.scheme.group_size == 1;
  return needs_half_empty ? 450'000 : 800'000;
}

std::uint64_t suitable_size(const log::ProbeScheme& scheme, std::uint64_t at_least) {
  const bool prime_homes = hashing::wants_prime(scheme.family);
  if (scheme.probing == Probing::cuckoo) {
    const std::uint64_t half = divide_up(at_least, 2);
    return 2 * (prime_homes ? hashing::next_prime(half) : half);
  }
  if (prime_homes || scheme.probing == Probing::quadratic ||
      scheme.probing == Probing::double_hashing) {
    return hashing::next_prime(at_least);
  }
  return scheme.probing == Probing::triangular ? std::bit_ceil(at_least) : at_least;
}

std::uint64_t groups_to_hold(const Settings& settings, std::uint64_t keys) {
  const std::uint64_t per_million_groups =
      std::uint64_t{max_load_millionths(settings)} * settings.scheme.group_size;
  const std::uint64_t groups = divide_up(std::min(keys, max_keys) * million, per_million_groups);
  require(keys <= max_keys && groups <= max_groups / 2,
          "a table for " + std::to_string(keys) + " keys would be too large; ask for fewer");
  return suitable_size(settings.scheme, std::max<std::uint64_t>(groups, 1));
}

void change_scheme(log::ProbeScheme& scheme, const TableOptions& changes) {
  scheme.probing = changes.probing.value_or(scheme.probing);
  require(scheme.probing <= Probing::chained, "the probing strategy is unknown");
  scheme.probe_limit = changes.probe_limit.value_or(scheme.probe_limit);
  require(scheme.probe_limit >= 1, "the probe limit must be at least 1");
  const std::uint32_t group_size = changes.group_size.value_or(scheme.group_size);
  require(group_size >= 1 && group_size <= Group::slot_count,
          "the group size must be 1 to 6, since a group is one cache line");
  scheme.group_size = static_cast<std::uint8_t>(group_size);
  if (changes.hash) {
    validate(*changes.hash);
    scheme.family = changes.hash->family;
    scheme.parameter_count = static_cast<std::uint8_t>(changes.hash->parameters.size());
    scheme.parameters = {};
    std::ranges::copy(changes.hash->parameters, scheme.parameters.begin());
  }
}

void change_size(Settings& settings, const TableOptions& changes,
                 std::optional<std::uint64_t> group_count) {
  require(!changes.capacity || !changes.groups, "give a capacity or a number of groups, not both");
  const bool becomes_fixed = changes.fixed.value_or(false) && settings.fixed == 0;
  settings.fixed = changes.fixed.value_or(settings.fixed != 0) ? 1 : 0;
  if (changes.capacity) {
    settings.minimum_groups = groups_to_hold(settings, *changes.capacity);
  } else if (changes.groups) {
    require(*changes.groups >= 1 && *changes.groups <= max_groups,
            "the number of groups must be 1 to " + std::to_string(max_groups));
    settings.minimum_groups = *changes.groups;
  } else if (becomes_fixed) {
    require(group_count.has_value(), "a fixed table needs a capacity or a number of groups");
    settings.minimum_groups = *group_count;
  }
}

}  // namespace

Settings with_changes(Settings settings, const TableOptions& changes,
                      std::optional<std::uint64_t> group_count) {
  change_scheme(settings.scheme, changes);

  if (changes.max_load) {
    require(*changes.max_load >= least_max_load && *changes.max_load <= greatest_max_load,
            "the maximum load must be 0.01 to 1, or up to 1000 with chained probing");
    settings.max_load_millionths =
        static_cast<std::uint32_t>(std::lround(*changes.max_load * million));
  }
  require(settings.max_load_millionths <= million || settings.scheme.probing == Probing::chained,
          "only chained probing allows a maximum load above 1; set a lower one");

  settings.backward_shift = changes.backward_shift.value_or(settings.backward_shift != 0) ? 1 : 0;
  require(settings.backward_shift == 0 || settings.scheme.probing == Probing::linear,
          "backward-shift deletion needs linear probing; turn it off or choose linear");

  const std::uint32_t bloom_bits = changes.bloom_bits_per_key.value_or(settings.bloom_bits_per_key);
  require(bloom_bits <= max_bloom_bits, "a Bloom filter takes 0 to 64 bits per key");
  settings.bloom_bits_per_key = static_cast<std::uint8_t>(bloom_bits);

  change_size(settings, changes, group_count);
  return settings;
}

Settings settings_for(const Options& options) {
  Settings settings = with_changes({}, options.table, std::nullopt);
  settings.compress = options.compress.value_or(false) ? 1 : 0;
  return settings;
}

TableOptions options_of(const Settings& settings) {
  return {.fixed = settings.fixed != 0,
          .max_load = static_cast<double>(max_load_millionths(settings)) / million,
          .probe_limit = settings.scheme.probe_limit,
          .probing = settings.scheme.probing,
          .hash = hash_of(settings.scheme),
          .group_size = settings.scheme.group_size,
          .backward_shift = settings.backward_shift != 0,
          .bloom_bits_per_key = settings.bloom_bits_per_key};
}

bool is_valid(const log::ProbeScheme& scheme) { return is_valid(Settings{.scheme = scheme}); }

bool is_valid(const Settings& settings) {
  if (settings.scheme.parameter_count > settings.scheme.parameters.size()) return false;
  TableOptions options = options_of(settings);
  if (settings.minimum_groups != 0) options.groups = settings.minimum_groups;
  try {
    std::ignore = with_changes({}, options, std::nullopt);
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::uint64_t capacity_of(const Settings& settings, std::uint64_t group_count) {
  const Uint128 slots = Uint128{group_count} * settings.scheme.group_size;
  return static_cast<std::uint64_t>(slots * max_load_millionths(settings) / million);
}

std::uint64_t groups_for(const Settings& settings, std::uint64_t keys) {
  const bool minimum_serves =
      settings.minimum_groups != 0 && keys <= capacity_of(settings, settings.minimum_groups);
  return settings.fixed != 0 || minimum_serves ? settings.minimum_groups
                                               : groups_to_hold(settings, keys);
}

std::uint64_t groups_after_change(const Settings& settings, const TableOptions& changes,
                                  std::uint64_t slots, std::uint64_t keys) {
  if (settings.fixed != 0 || changes.capacity) return groups_for(settings, keys);
  const std::uint64_t group_size = settings.scheme.group_size;
  if (changes.groups) {
    require(keys <= std::max(*changes.groups * group_size, capacity_of(settings, *changes.groups)),
            std::to_string(keys) + " keys do not fit in " + std::to_string(*changes.groups) +
                " groups; ask for more, or make the table fixed so that the rest are chained");
    return *changes.groups;
  }
  const std::uint64_t same_size = divide_up(slots, group_size);
  const bool changes_scheme = changes.probing || changes.hash || changes.group_size;
  return std::max(groups_for(settings, keys),
                  changes_scheme ? suitable_size(settings.scheme, same_size) : same_size);
}

}  // namespace hashdex::table
