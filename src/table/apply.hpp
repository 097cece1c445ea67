#pragma once

#include "table/editor.hpp"
#include "table/prefetch.hpp"
#include "table/settings.hpp"
#include "table/settle.hpp"

namespace hashdex::table {

void replace_link(Editor& editor, std::string_view key, Entry entry, Reference before);
void erase(Editor& editor, const Settings& settings, std::string_view key, Fingerprint fingerprint,
           Position before);

/// Gives the record's key its new entry, or none, in a transaction. `before` is the lookup of that
/// key. It counts the record that stops being live, but not the new one.
inline void change_entry(Editor& editor, const Settings& settings, const log::Located& located,
                         const Lookup& before) {
  HASHDEX_ASSERT(before.found() || before.outcome == Outcome::absent);
  const Entry entry{fingerprint_of(located.hash), located.reference};
  if (!before.found()) {
    if (located.record.tombstone) return;
    ++editor.counts().keys;
    return settle(editor, entry, Unhandled::pass);
  }
  editor.remove_live(before.footprint());
  if (located.record.tombstone) {
    erase(editor, settings, located.record.key, entry.fingerprint, before);
  } else if (before.outcome == Outcome::in_chain) [[unlikely]] {
    replace_link(editor, located.record.key, entry, before.reference);
  } else {
    const Parity parity = editor.group(before.group).word(before.slot).parity();
    editor.change_slot(before.group, before.slot,
                       [&](Group& group) { group.set_word(before.slot, entry, parity); });
  }
}

/// Makes the table reflect the log's next record, in a transaction.
inline void apply(Editor& editor, const Settings& settings, const log::Located& located,
                  const Lookup& before) {
  change_entry(editor, settings, located, before);
  if (!located.record.tombstone) editor.add_live(Footprint::of(located));
  editor.counts().applied_end = located.offset + located.size_bytes;
}

/// Calls `visit(located)` for each record that `next(located)` gives until that returns false,
/// having fetched what the lookups of a block of them will read together.
template <Prefetch what, typename Next, typename Visit>
void for_each_prefetched(const Finder& finder, const log::Log& log, const Next& next,
                         const Visit& visit) {
  std::array<log::Located, prefetch_block_keys> block;
  std::array<Probe, prefetch_block_keys> probes;
  for (std::size_t size = block.size(); size == block.size();) {
    for (size = 0; size < block.size() && next(block[size]); ++size)
      probes[size] = Probe::begin(finder, block[size].record.key, block[size].hash);
    prefetch<what>(finder, log, log.windows(), std::span(probes).first(size));
    for (std::size_t i = 0; i < size; ++i) visit(block[i]);
  }
}

/// Applies the records that `next` gives, in a transaction. They must be the log's next ones.
template <typename Next>
void apply_each(Editor& editor, const Settings& settings, const Next& next) {
  for_each_prefetched<Prefetch::for_writing>(
      editor.finder(), editor.log(), next, [&](const log::Located& located) {
        editor.offer_savepoint();
        apply(editor, settings, located,
              editor.finder().find_for_writer(editor.log(), located.record.key, located.hash));
      });
}

}  // namespace hashdex::table
