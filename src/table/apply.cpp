#include "table/apply.hpp"

#include "table/backward_shift.hpp"

namespace hashdex::table {

void replace_link(Editor& editor, std::string_view key, Entry entry, Reference before) {
  editor.remove_link(editor.finder().link({entry.fingerprint, before}, key));
  editor.add_link(editor.finder().link(entry, key));
}

void erase(Editor& editor, const Settings& settings, std::string_view key, Fingerprint fingerprint,
           Position before) {
  editor.subtract(&Counts::keys, 1);
  if (before.outcome == Outcome::in_chain)
    return editor.remove_link(editor.finder().link({fingerprint, before.reference}, key));

  std::ignore = editor.group(before.group);  // A hit has not verified it.
  if (settings.backward_shift == 0) {
    editor.change_slot(before.group, before.slot,
                       [&](Group& group) { group.set_tombstone(before.slot); });
    ++editor.counts().tombstones;
  } else if (editor.finder().previous() || editor.placement().probing() != Probing::linear) {
    // The rehash under way renews the collision bits, and a lookup goes by them alone.
    editor.change_slot(before.group, before.slot,
                       [&](Group& group) { group.set_empty(before.slot); });
  } else {
    erase_by_shifting(editor, before.group, before.slot);
  }
}

}  // namespace hashdex::table
