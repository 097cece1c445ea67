#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "table/finder.hpp"

namespace hashdex::table {

/// Enough to keep the memory system busy, and few enough that what is fetched stays in the cache.
inline constexpr std::size_t prefetch_block_keys = 64;

/// One of a block of lookups that go through the table side by side.
struct Probe {
  log::KeyHash hash;
  GroupNumber group;
  std::size_t key_bytes;
  /// Afterwards, that of the first entry that agrees with the hash, or 0 if it has met none within
  /// a few groups.
  Reference likely;

  /// Starts to fetch the key's home group.
  [[nodiscard, gnu::always_inline]] static Probe begin(const Finder& finder, std::string_view key,
                                                       log::KeyHash hash) {
    const GroupNumber home = finder.placement().home(fingerprint_of(hash), key);
    __builtin_prefetch(&finder.groups()[index_of(home)]);
    return {hash, home, key.size(), Reference{}};
  }
};

enum class Prefetch {
  groups,
  groups_and_records,
  for_writing,  ///< Also the group after a full one, where a new key would go.
};

/// Brings what up to a block of lookups will read into the processor's cache. Each line is
/// prefetched as soon as its address is known, and read only in the next pass over the block. So
/// the work for some keys overlaps the waits of the others. It may run beside a writer.
template <Prefetch what>
void prefetch(const Finder& finder, const log::Windows& windows, std::span<Probe> probes);

/// While the index is cold, call these before and after that. They ask the disk for all the pages
/// at once.
void request_groups(const TableFile& table, std::span<const Probe> probes);
void request_records(const log::Log& log, std::span<const Probe> probes);

/// All of that, and the counting that tells when the index is cold.
template <Prefetch what>
void prefetch(const Finder& finder, const log::Log& log, const log::Windows& windows,
              std::span<Probe> probes) {
  const TableFile& table = finder.table();
  table.count_lookups(io::LookupCounter::of_this_thread(), log, std::ssize(probes));
  const bool is_cold = table.is_cold() && probes.size() > 1;
  if (is_cold) request_groups(table, probes);
  prefetch<what>(finder, windows, probes);
  if (is_cold && what != Prefetch::groups) request_records(log, probes);
}

}  // namespace hashdex::table
