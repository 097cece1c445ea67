#pragma once

#include "engine/recovery/ladder.hpp"

// A reader's recovery. It changes no file, and its result serves only the handle that made it.

namespace hashdex::engine {

/// Recovers the index as it is in `epoch`, which the caller has read from the manifest. A writer
/// may start another at any time, so neither the result nor an error means anything unless
/// `is_in_epoch` still holds afterwards.
[[nodiscard]] MappedIndex open_for_reading(const Paths& paths,
                                           const std::shared_ptr<const log::Manifest>& manifest,
                                           std::uint64_t epoch, Writers writers,
                                           EarlierFiles earlier);

/// Whether this is still the index's manifest, and its epoch has not changed since.
[[nodiscard]] inline bool is_in_epoch(const log::Manifest& manifest, std::uint64_t epoch) {
  return manifest.signals().epoch == epoch && manifest.is_in_place() &&
         (!manifest.is_on_overlay() || manifest.mapping_shows_the_epoch());
}

/// A table in memory of the records from `begin` to `end`, which must be that of a commit.
[[nodiscard]] MappedIndex rebuild_in_memory(const std::shared_ptr<const log::Log>& log,
                                            log::Offset begin, log::Offset end);

/// The table that the records up to `end` give, built afresh in bounded memory. Its scratch files
/// go beside the log, or else where the system wants them.
[[nodiscard]] std::shared_ptr<const table::TableFile> rebuild_in_scratch_files(
    const std::shared_ptr<const log::Log>& log, log::Offset end, const Progress& progress);

}  // namespace hashdex::engine
