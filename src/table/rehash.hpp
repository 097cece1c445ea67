#pragma once

#include <cstdint>

#include "table/editor.hpp"

// A rehash takes a table to another layout in place, in short steps between which it can be read
// and written.
//
//   prepare   Clear the new layout's collision bits, and make the added groups empty. Then publish
//             both layouts: lookups try each, and new keys go to the new one.
//   sweep     Drop each group's tombstones, and settle each of its unhandled entries by way of the
//             buffer and the spare buffer.
//   unchain   Settle each chained entry, which gives it a slot if one is within reach. Then publish
//             the new layout alone.
//
// How far it has come is in the table's header, so any writer can take the next step. Taking a step
// twice does no harm, since handled entries are skipped.
//
// These functions are for use outside any transaction.

namespace hashdex::table {

[[nodiscard]] inline bool is_rehashing(const Editor& editor) {
  return editor.finder().previous() || editor.header().rehash.is_preparing.peek() != 0;
}

/// Extends the file if it must. The layout has the given scheme and size. No rehash may be under
/// way.
void begin_rehash(Editor& editor, const log::ProbeScheme& scheme, std::uint64_t group_count);

/// A rehash must be under way. A step that throws is undone and can be tried again.
void take_rehash_step(Editor& editor);

/// Takes all the steps that are left, if any.
void finish_rehash(Editor& editor);

/// Call between steps that follow one another at once. A miss stands only if no step overlaps it,
/// so readers need a moment without one.
void pause_for_readers();

}  // namespace hashdex::table
