#include "table/settle.hpp"

#include <bit>
#include <optional>

namespace hashdex::table {
namespace {

// Robin Hood hashing: the entry nearest to its home gives way, if it is nearer than `distance`.
std::optional<unsigned> nearer_slot(const Editor& editor, GroupNumber number,
                                    std::uint64_t distance) {
  const Placement& placement = editor.placement();
  const Group& group = editor.group(number);
  std::optional<unsigned> nearest;
  for (const unsigned slot : group.live() & ~unhandled_slots(group, placement.parity())) {
    const std::uint64_t its_distance = placement.distance(editor.home(group.entry(slot)), number);
    if (its_distance < distance) {
      distance = its_distance;
      nearest = slot;
    }
  }
  return nearest;
}

// Cuckoo hashing: an entry whose two places are full evicts from the one that it was not just
// evicted from, for a number of rounds that is logarithmic in the size of the table.
class Evictions {
 public:
  std::optional<Place> choose(const Placement& placement, const Entry& entry, GroupNumber first,
                              GroupNumber second) {
    constexpr std::uint64_t rounds_per_bit = 8;
    if (++rounds_ > rounds_per_bit * std::bit_width(placement.group_count())) return std::nullopt;
    last_ = rounds_ > 1 && last_ == first ? second : first;
    const std::uint64_t draw = mix(bits_of(entry.fingerprint) + rounds_);
    return Place{last_, static_cast<unsigned>(scale(draw, placement.usable_slots().size()))};
  }

 private:
  std::uint64_t rounds_ = 0;
  GroupNumber last_{};
};

// Follows the entry's probe sequence to the slot that it should take, marking the groups it passes.
std::optional<Place> find_place(Editor& editor, const Entry& entry, Unhandled unhandled,
                                Evictions& evictions) {
  const Placement& placement = editor.placement();
  const GroupNumber home = editor.home(entry);
  GroupNumber number = home;
  for (std::uint64_t probe = 1;; ++probe) {
    const Group& group = editor.group(number);
    SlotSet open = free_slots(editor, group);
    if (open.empty() && unhandled == Unhandled::displace) {
      open = placement.usable_slots() & unhandled_slots(group, placement.parity());
    }
    if (!open.empty()) return Place{number, *open};

    if (placement.probing() == Probing::robin_hood) {
      if (const auto slot = nearer_slot(editor, number, probe - 1)) return Place{number, *slot};
    } else if (placement.probing() == Probing::cuckoo && probe == 2) {
      if (const auto place = evictions.choose(placement, entry, home, number)) return place;
    }
    editor.add_collision_bit(number, entry.fingerprint);
    if (probe == placement.probe_limit()) return std::nullopt;
    number = placement.next(number, probe, entry.fingerprint);
  }
}

}  // namespace

void settle_by_any_means(Editor& editor, Entry buffer, Unhandled unhandled) {
  HASHDEX_ASSERT(unhandled == Unhandled::pass || editor.finder().previous());
  Evictions evictions;
  while (const std::optional<Place> place = find_place(editor, buffer, unhandled, evictions)) {
    const Group& group = editor.finder().groups()[index_of(place->group)];
    std::optional<Entry> spare;
    if (group.live().contains(place->slot)) {
      editor.hide_from_readers();
      spare = group.entry(place->slot);
    }
    fill(editor, *place, buffer);
    if (!spare) return;
    buffer = *spare;
  }
  editor.add_link(editor.link_of(buffer));
}

}  // namespace hashdex::table
