#pragma once

#include <string>
#include <string_view>

#include "harness/run.hpp"

namespace bench::scenarios {

inline constexpr std::string_view put_column = "put, ns";
inline constexpr std::string_view size_column = "bytes a record";
inline constexpr std::string_view hit_column = "hit, ns";
inline constexpr std::string_view miss_column = "miss, ns";
inline constexpr std::string_view get_many_column = "get_many, ns";

/// What the index may take for a 16-byte key with an 8-byte value.
inline constexpr double most_bytes_a_record = 47;

/// Times the stores of a lineup in turn. The results have a row for each store.
class Comparison {
 public:
  using Sampler = Rows (Dataset::*)(std::size_t, Random&) const;

  /// A pass has the run's number of lookups divided by `brevity`.
  Comparison(Run& run, Lineup& lineup, std::size_t brevity = 1)
      : run_(run), lineup_(lineup), brevity_(brevity) {}

  /// Loads each store anew in each round, and notes its size too.
  void time_puts(int rounds);
  void time_hits(Sampler sampler = &Dataset::present);
  void time_misses();
  void time_get_many(Sampler sampler = &Dataset::present);

  [[nodiscard]] const Results& results() const { return results_; }

 private:
  using Expectation = void (Store::*)(const Rows&, std::size_t);

  [[nodiscard]] Rows draw(Sampler sampler);
  void time_lookups(Sampler sampler, Expectation expect, std::string_view column);

  Run& run_;
  Lineup& lineup_;
  std::size_t brevity_;
  Results results_;
};

/// Such as "1,000 random 16-byte keys with 8-byte values".
[[nodiscard]] std::string describe(const Dataset& dataset);

}  // namespace bench::scenarios
