#include "table/backward_shift.hpp"

#include <optional>

namespace hashdex::table {
namespace {

struct Passer {
  GroupNumber group;
  unsigned slot;
  Entry entry;
};

// Visits, nearest first, the entries that have probed past a group, while the visitor returns true.
template <typename Visitor>
void visit_passers(const Editor& editor, GroupNumber passed, Visitor visitor) {
  const Placement& placement = editor.placement();
  GroupNumber number = passed;
  for (std::uint64_t distance = 1; distance < placement.probe_limit(); ++distance) {
    if (editor.group(number).collision_bits(placement.parity()) == 0) return;
    number = placement.after(number);
    const Group& group = editor.group(number);
    for (const unsigned slot : group.live()) {
      const Entry entry = group.entry(slot);
      if (placement.distance(editor.home(entry), number) < distance) continue;
      if (!visitor(Passer{number, slot, entry})) return;
    }
  }
}

// Without tombstones no purge ever comes, so the bits of entries that have left must go now.
void recompute_collision_bits(Editor& editor, GroupNumber number) {
  const Placement& placement = editor.placement();
  const std::uint64_t before = editor.group(number).collision_bits(placement.parity());
  std::uint64_t bits = 0;
  visit_passers(editor, number, [&](const Passer& passer) {
    bits |= placement.collision_bit(passer.entry.fingerprint);
    return bits != before;
  });
  if (bits != before) editor.set_collision_bits(number, bits);
}

}  // namespace

void erase_by_shifting(Editor& editor, GroupNumber number, unsigned slot) {
  const Placement& placement = editor.placement();
  HASHDEX_ASSERT(placement.probing() == Probing::linear && !editor.finder().previous());
  const GroupNumber home = editor.home(editor.group(number).entry(slot));
  if (home != number || editor.group(number).collision_bits(placement.parity()) != 0) {
    editor.hide_from_readers();
  }

  std::uint64_t groups_affected = placement.distance(home, number) + 1;
  for (;;) {
    editor.change_slot(number, slot, [&](Group& hole) { hole.set_empty(slot); });
    std::optional<Passer> mover;
    visit_passers(editor, number, [&](const Passer& passer) {
      mover = passer;
      return false;
    });
    if (!mover) break;
    editor.change_slot(number, slot,
                       [&](Group& hole) { hole.set(slot, mover->entry, placement.parity()); });
    groups_affected += placement.distance(number, mover->group);
    number = mover->group;
    slot = mover->slot;
  }

  // A chained key has set bits too, and the table does not show which.
  if (editor.counts().chained != 0) return;
  for (number = home; groups_affected > 0; --groups_affected, number = placement.after(number)) {
    recompute_collision_bits(editor, number);
  }
}

}  // namespace hashdex::table
