#pragma once

#include "engine/reading/current_view.hpp"

namespace hashdex::engine {

/// See Index::stats.
[[nodiscard]] Stats stats(const Snapshot& snapshot);

/// See Index::get_together.
[[nodiscard]] std::vector<std::optional<std::string>> get_together(
    CurrentView& current, std::span<const std::string_view> keys);

/// Verifies the index as of a snapshot with its records, in bounded memory. A writer may run
/// meanwhile.
[[nodiscard]] CheckReport check(const Snapshot& snapshot, const Progress& progress);

}  // namespace hashdex::engine
