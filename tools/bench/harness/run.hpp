#pragma once

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

#include "harness/lineup.hpp"
#include "harness/report.hpp"

namespace bench {

/// The settings of one run, and what its scenarios share.
struct Run {
  /// The size of the main workload. All other sizes are in proportion to it.
  std::uint64_t keys = 10'000'000;
  /// How often a measurement that takes seconds is repeated.
  int rounds = 3;
  std::vector<Kind> kinds{};
  std::filesystem::path directory{};

  Report report{};
  Random random{};
  std::optional<Lineup> shared_lineup{};

  /// How often a short measurement is repeated.
  [[nodiscard]] int passes() const { return 2 * rounds - 1; }

  /// How many lookups make a pass.
  [[nodiscard]] std::size_t sample_size() const { return std::min<std::size_t>(keys, 1'000'000); }

  /// The selected kinds that satisfy the predicate.
  template <class Predicate>
  [[nodiscard]] std::vector<Kind> kinds_where(Predicate predicate) const {
    std::vector<Kind> chosen;
    std::copy_if(kinds.begin(), kinds.end(), std::back_inserter(chosen), predicate);
    return chosen;
  }

  [[nodiscard]] std::vector<Kind> kinds_among(std::initializer_list<std::string_view> names) const {
    return kinds_where([&](const Kind& kind) { return std::ranges::count(names, kind.name) != 0; });
  }

  /// Those that keep their keys on disk and can change them.
  [[nodiscard]] std::vector<Kind> updatable_kinds() const {
    return kinds_where([](const Kind& kind) { return !kind.write_once && !kind.in_memory; });
  }

  [[nodiscard]] bool selected(std::string_view name) const {
    return !kinds_where([&](const Kind& kind) { return kind.name == name; }).empty();
  }

  /// Adds the peer, tuned so and under a name of its own, if it is selected.
  void add_tuned(std::vector<Kind>& chosen, std::string_view peer, Tuning tuning,
                 std::string_view name) const {
    if (selected(peer)) chosen.push_back(kind_named(peer).tuned(tuning, name));
  }

  /// The main workload's stores, which are kept from one scenario to the next.
  [[nodiscard]] Lineup& main_lineup() {
    return shared_lineup ? *shared_lineup : shared_lineup.emplace(Dataset(keys), kinds, directory);
  }
};

}  // namespace bench
