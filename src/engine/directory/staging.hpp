#pragma once

#include "engine/directory/locked_directory.hpp"
#include "table/bulk.hpp"

// A table is never rewritten whole in place. Its successor is staged: written under the name that
// staged_path gives, synced, and only then renamed over it. So is the first manifest of an index.

namespace hashdex::engine {

/// Creates the empty successor of `path`. It takes the permissions of the file that it will
/// replace, or else `fallback`, if given.
[[nodiscard]] io::File create_staged(const std::filesystem::path& path,
                                     const std::optional<io::Permissions>& fallback);

/// Renames the staged successor of `path` over it, or over the file that it points to.
void install_staged(const std::filesystem::path& path);

/// Stages a manifest, for an index that is new or has format 1. `install` gives it its header.
[[nodiscard]] std::shared_ptr<const log::Manifest> stage_manifest(const LockedDirectory& directory);

/// Stages a table of `entries` and its overflow store, sealed with a new stamp and synced.
table::Built stage_table(const Paths& paths, const std::shared_ptr<const log::Log>& log,
                         const table::Partitions& entries, table::Plan plan);

/// Makes the staged table the index's, durably, together with the log that it was built for. That
/// must be synced up to the table's end, and may be the present log or a new one. If the index
/// exists, the caller has begun an EpochChange. `point_of_no_return` is called just before the
/// manifest may come to name the log.
void install(LockedDirectory& directory, const table::TableFile& staged, const log::Log& log,
             const std::function<void()>& point_of_no_return = {});

/// Gives the index files of its own in place of any that hard links share with a copy, such as
/// `cp -al` makes, so that writing to one leaves the other alone. Sealed segments stay shared. No
/// other writer may have the index open.
void unshare_linked_files(LockedDirectory& directory);

}  // namespace hashdex::engine
