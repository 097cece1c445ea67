#include "table/placement.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "hashing/primes.hpp"

namespace hashdex::table {
namespace {

std::uint64_t longest_sequence(const Layout& layout) {
  const std::uint64_t limit = layout.scheme.probe_limit;
  switch (layout.scheme.probing) {
    case Probing::chained:
      return 1;
    case Probing::cuckoo:
      return std::min({limit, layout.group_count, std::uint64_t{2}});
    case Probing::multi:
      return limit;
    default:
      return std::min(limit, layout.group_count);
  }
}

}  // namespace

Placement::Placement(const Layout& layout, const hashing::Secret& secret)
    : layout_(layout),
      probe_limit_(longest_sequence(layout)),
      home_count_(probing() == Probing::cuckoo ? divide_up(group_count(), 2) : group_count()),
      collision_choice_(layout.scheme.group_size == 1 ? 0 : 7),
      every_stride_is_coprime_(probing() == Probing::double_hashing &&
                               hashing::is_prime(group_count())) {
  const log::ProbeScheme& scheme = layout.scheme;
  if (scheme.family != HashFamily::xxh3) {
    family_.emplace(scheme.family, std::span(scheme.parameters).first(scheme.parameter_count),
                    secret);
  }
}

GroupNumber Placement::next_by_strategy(GroupNumber before, std::uint64_t probe,
                                        Fingerprint fingerprint) const {
  const auto forward = [&](std::uint64_t step) {
    return GroupNumber{(index_of(before) + step) % group_count()};
  };
  const std::uint64_t hash = mix(bits_of(fingerprint) + layout_.salt);
  switch (probing()) {
    case Probing::quadratic:
      return forward(2 * probe - 1);
    case Probing::triangular:
      return forward(probe);
    case Probing::double_hashing:
      return forward(stride(hash));
    case Probing::multi:
      return GroupNumber{scale(mix(hash + probe), group_count())};
    case Probing::cuckoo:
      return GroupNumber{home_count_ + scale(hash, group_count() - home_count_)};
    default:
      return after(before);
  }
}

// Coprime to the number of groups, so that the sequence reaches them all.
std::uint64_t Placement::stride(std::uint64_t hash) const {
  std::uint64_t step = 1 + scale(hash, group_count() - 1);
  while (!every_stride_is_coprime_ && std::gcd(step, group_count()) != 1) ++step;
  return step;
}

}  // namespace hashdex::table
