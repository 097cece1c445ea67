#pragma once

#include "table/editor.hpp"
#include "table/partitions.hpp"

namespace hashdex::engine {

struct ReplayPlan {
  /// The log must be whole commits up to here.
  log::Offset trusted_end{};
  /// Whether a living writer has had the files open all along, so that they are as the killed one
  /// left them. If not, a backup may have been copied over them, and the whole table is read.
  bool was_watched = false;
};

/// Takes back what a killed writer was doing to a dirty table, and applies all the commits that the
/// table lacks. Returns its chains, which hold changes only under Visibility::private_copy; or
/// nothing if the table is not what its counts say.
[[nodiscard]] std::optional<overflow::Chains> replay(table::TableFile& table,
                                                     const std::shared_ptr<const log::Log>& log,
                                                     table::Editor::Visibility visibility,
                                                     const ReplayPlan& plan);

/// Adds the records of a stretch of the log to the entries of a table that is to be built. Throws
/// Damage unless they are all intact.
void gather_entries(const log::Log& log, log::Offset begin, log::Offset end,
                    table::Partitions& entries, const Progress& progress);

}  // namespace hashdex::engine
