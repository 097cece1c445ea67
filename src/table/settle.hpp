#pragma once

#include "table/editor.hpp"

namespace hashdex::table {

/// What an entry does at a slot whose entry a rehash has yet to handle.
enum class Unhandled { pass, displace };

struct Place {
  GroupNumber group;
  unsigned slot;
};

/// The slots that an entry may take without displacing another.
[[nodiscard]] inline SlotSet free_slots(const Editor& editor, const Group& group) {
  return editor.placement().usable_slots() & ~group.live();
}

inline void fill(Editor& editor, const Place& place, const Entry& entry) {
  const Group& before = editor.finder().groups()[index_of(place.group)];
  if (before.is_tombstone(place.slot)) editor.subtract(&Counts::tombstones, 1);
  editor.change_slot(place.group, place.slot, [&](Group& changed) {
    changed.set(place.slot, entry, editor.placement().parity());
  });
}

/// What `settle` does, for any strategy and whatever it meets.
void settle_by_any_means(Editor& editor, Entry buffer, Unhandled unhandled);

/// Finds a place in the current layout for an entry that has none: a slot, or else its chain. If it
/// takes another entry's slot, it goes on with that one.
///
/// The usual case is inline: the default strategy, and a free slot a few groups from home.
inline void settle(Editor& editor, const Entry& entry, Unhandled unhandled) {
  const Placement& placement = editor.placement();
  if (placement.is_default()) [[likely]] {
    GroupNumber number = placement.default_home(entry.fingerprint);
    for (std::uint64_t probe = 1;; ++probe, number = placement.after(number)) {
      const SlotSet open = free_slots(editor, editor.group(number));
      if (!open.empty()) [[likely]]
        return fill(editor, {number, *open}, entry);
      if (unhandled == Unhandled::displace || probe == placement.probe_limit()) break;
      editor.add_collision_bit(number, entry.fingerprint);
    }
  }
  settle_by_any_means(editor, entry, unhandled);
}

/// The live slots whose entries belong to the layout that a rehash is leaving.
[[nodiscard]] inline SlotSet unhandled_slots(const Group& group, Parity current) {
  unsigned bits = 0;
#pragma GCC unroll 6
  for (unsigned slot = 0; slot < Group::slot_count; ++slot) {
    bits |= static_cast<unsigned>(group.word(slot).parity() != current) << slot;
  }
  return SlotSet(bits) & group.live();
}

}  // namespace hashdex::table
