#pragma once

#include <cstdint>
#include <optional>

#include "hashdex/options.hpp"
#include "log/header.hpp"

// From the user's TableOptions to stored Settings and back, and the sizes that follow from them.

namespace hashdex::table {

using log::Settings;

inline constexpr std::uint64_t max_groups = std::uint64_t{1} << 35U;
inline constexpr std::uint64_t max_keys = std::uint64_t{1} << 40U;
inline constexpr std::uint32_t max_bloom_bits = 64;

/// `settings` with the fields of `changes` that are set. `group_count` is the size of the table
/// that has those settings, if there is one. Throws ErrorCode::invalid_argument.
[[nodiscard]] Settings with_changes(Settings settings, const TableOptions& changes,
                                    std::optional<std::uint64_t> group_count);

/// Those of a new index.
[[nodiscard]] Settings settings_for(const Options& options);

[[nodiscard]] TableOptions options_of(const Settings& settings);

/// For what is read from a file.
[[nodiscard]] bool is_valid(const log::ProbeScheme& scheme);
[[nodiscard]] bool is_valid(const Settings& settings);

/// How many keys and tombstones a table takes before it is rehashed.
[[nodiscard]] std::uint64_t capacity_of(const Settings& settings, std::uint64_t group_count);

/// The least size that suits the scheme and the settings and takes `keys`.
[[nodiscard]] std::uint64_t groups_for(const Settings& settings, std::uint64_t keys);

/// The size of a table that is built for `keys`. A large one has room for 3% more, or the first new
/// key would rehash it.
[[nodiscard]] inline std::uint64_t groups_to_build(const Settings& settings, std::uint64_t keys) {
  const std::uint64_t least = groups_for(settings, keys);
  return keys < 65'536 || least == settings.minimum_groups ? least
                                                           : groups_for(settings, keys + keys / 32);
}

/// The size to which an explicit rehash takes a table of `slots` and `keys`, given the settings
/// that have resulted from `changes`. Throws ErrorCode::invalid_argument if the keys cannot fit.
[[nodiscard]] std::uint64_t groups_after_change(const Settings& settings,
                                                const TableOptions& changes, std::uint64_t slots,
                                                std::uint64_t keys);

}  // namespace hashdex::table
