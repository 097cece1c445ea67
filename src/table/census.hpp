#pragma once

#include "overflow/chains.hpp"
#include "table/table_file.hpp"

namespace hashdex::table {

/// What a table really holds, reachable or not, for comparison with its Counts.
struct Census {
  std::uint64_t keys = 0;
  std::uint64_t chained = 0;
  std::uint64_t tombstones = 0;
  std::uint64_t digest = 0;

  void add(const overflow::Link& link) {
    ++keys;
    ++chained;
    digest += digest_term(link.reference);
  }
  void add(const overflow::Chains& chains);

  /// Throws Damage at a group that fails its checksum, or has an entry of another layout.
  void add(const TableFile& table, const Shape& shape);
};

}  // namespace hashdex::table
