#pragma once

#include "engine/directory/locked_directory.hpp"
#include "engine/recovery/ladder.hpp"

// The writer's recovery, which repairs the index's own files for everyone. The caller has the turn.

namespace hashdex::engine {

/// Opens the index for a writer, recovering it if need be, and announces the writer. If the table
/// is dirty afterwards, it is ready for commits. `was_watched` says whether a living writer has had
/// the index open since before the last turn. The segments of an earlier log are used again.
[[nodiscard]] MappedIndex open_for_writing(LockedDirectory& directory, bool was_watched,
                                           std::shared_ptr<const log::Log> earlier = nullptr);

/// Replaces the table and the overflow store with ones built from the log up to `end`, which is
/// that of its last whole commit. The caller has begun an EpochChange. Throws Damage unless the log
/// is intact up to there.
void rebuild_in_place(LockedDirectory& directory, std::shared_ptr<const log::Log> log,
                      log::Offset end, const Progress& progress);

/// Brings an index of format 1 to today's. Its `records` file gets a second name as the first
/// segment, so no record is copied. Until the new manifest is renamed over the first name, the
/// index is the old one. No other writer may have it open, and the caller needs no turn.
void migrate(LockedDirectory& directory, const Progress& progress);

}  // namespace hashdex::engine
