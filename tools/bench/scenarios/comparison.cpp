#include "scenarios/comparison.hpp"

#include <fmt/core.h>

#include "harness/clock.hpp"
#include "stores/hashdex.hpp"

namespace bench::scenarios {

void Comparison::time_puts(int rounds) {
  const Dataset& dataset = lineup_.dataset();
  const Rows rows = dataset.all();
  for (int round = 0; round < rounds; ++round) {
    const Rows sample = dataset.present(rows.size() / 100 + 1, run_.random);
    for (Contender& contender : lineup_.contenders()) {
      const Kind& kind = contender.kind;
      if (round > 0 && (kind.slow || kind.in_memory)) continue;
      results_.add(kind.name, put_column, per(contender.load(rows) * 1e9, rows.size()));
      contender.store->expect_hits(sample, sample.size());
      if (kind.in_memory) continue;
      results_.add(kind.name, size_column, per(stored_bytes(contender.path), rows.size()));
    }
  }
}

// Long values get a smaller sample, which keeps a pass short.
Rows Comparison::draw(Sampler sampler) {
  const Dataset& dataset = lineup_.dataset();
  constexpr std::size_t most_value_bytes = 400'000'000;
  const std::size_t count =
      std::min(run_.sample_size(), most_value_bytes / (dataset.value_bytes() + 1));
  return (dataset.*sampler)(count / brevity_, run_.random);
}

// Each pass gives all stores one new sample. The pass before the first maps their pages.
void Comparison::time_lookups(Sampler sampler, Expectation expect, std::string_view column) {
  for (int pass = -1; pass < run_.passes(); ++pass) {
    const Rows sample = draw(sampler);
    for (Contender& contender : lineup_.loaded()) {
      const std::size_t count = sample.size() / (contender.kind.slow ? 4 : 1);
      const double time =
          nanoseconds_per(count, [&] { (*contender.store.*expect)(sample, count); });
      if (pass >= 0) results_.add(contender.kind.name, column, time);
    }
  }
}

void Comparison::time_get_many(Sampler sampler) {
  for (const Contender& contender : lineup_.loaded()) {
    if (!contender.kind.ours) continue;
    hashdex::Reader reader = open_to_read(contender.path).reader();
    for (int pass = -1; pass < run_.passes(); ++pass) {
      const Rows sample = draw(sampler);
      const double time =
          nanoseconds_per(sample.size(), [&] { expect_hits_with_get_many(reader, sample); });
      if (pass >= 0) results_.add(contender.kind.name, get_many_column, time);
    }
  }
}

void Comparison::time_hits(Sampler sampler) {
  time_lookups(sampler, &Store::expect_hits, hit_column);
}

void Comparison::time_misses() {
  time_lookups(&Dataset::absent, &Store::expect_misses, miss_column);
}

std::string describe(const Dataset& dataset) {
  return fmt::format(
      "{} {} with {}-byte values", with_commas(dataset.size()),
      dataset.has_random_keys() ? fmt::format("random {}-byte keys", dataset.key_bytes()) : "words",
      with_commas(dataset.value_bytes()));
}

}  // namespace bench::scenarios
