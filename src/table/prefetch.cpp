#include "table/prefetch.hpp"

#include <array>

namespace hashdex::table {
namespace {

constexpr std::uint64_t groups_to_prefetch = 4;

// Looks at the probe's group, and returns whether it goes on to another.
template <Prefetch what>
[[gnu::always_inline]] inline bool visit_group(const Finder& finder, const log::Windows& windows,
                                               Probe& probe, std::uint64_t groups_seen) {
  const Placement& placement = finder.placement();
  const Group& group = finder.groups()[index_of(probe.group)];
  const Fingerprint fingerprint = fingerprint_of(probe.hash);
  for (const unsigned slot : group.candidates(fingerprint)) {
    const Group::Word word = group.word(slot);
    if (!word.agrees_with(fingerprint)) continue;
    probe.likely = word.reference();
    if (what != Prefetch::groups) windows.prefetch(probe.likely, probe.key_bytes);
    return false;
  }
  const bool goes_on = placement.has_passed(group, fingerprint) ||
                       (what == Prefetch::for_writing && group.live() == placement.usable_slots());
  if (!goes_on || groups_seen >= placement.probe_limit()) return false;
  probe.group = placement.next(probe.group, groups_seen, fingerprint);
  __builtin_prefetch(&finder.groups()[index_of(probe.group)]);
  return true;
}

}  // namespace

template <Prefetch what>
[[gnu::flatten]] void prefetch(const Finder& finder, const log::Windows& windows,
                               std::span<Probe> probes) {
  std::array<Probe*, prefetch_block_keys> pending;
  std::size_t count = 0;
  for (Probe& probe : probes) {
    if (visit_group<what>(finder, windows, probe, 1)) pending[count++] = &probe;
  }
  for (std::uint64_t groups_seen = 2; count != 0 && groups_seen <= groups_to_prefetch;
       ++groups_seen) {
    for (Probe* const probe : std::span(pending).first(std::exchange(count, 0))) {
      if (visit_group<what>(finder, windows, *probe, groups_seen)) pending[count++] = probe;
    }
  }
}

template void prefetch<Prefetch::groups>(const Finder&, const log::Windows&, std::span<Probe>);
template void prefetch<Prefetch::groups_and_records>(const Finder&, const log::Windows&,
                                                     std::span<Probe>);
template void prefetch<Prefetch::for_writing>(const Finder&, const log::Windows&, std::span<Probe>);

void request_groups(const TableFile& table, std::span<const Probe> probes) {
  for (const Probe& probe : probes)
    table.file().read_ahead(position_of(probe.group), sizeof(Group));
}

void request_records(const log::Log& log, std::span<const Probe> probes) {
  for (const Probe& probe : probes) {
    if (probe.likely != Reference{}) log.request(probe.likely);
  }
}

}  // namespace hashdex::table
