#pragma once

#include <memory>
#include <optional>

#include "engine/directory/paths.hpp"
#include "engine/recovery/replay.hpp"
#include "hashdex/reports.hpp"
#include "overflow/chains.hpp"
#include "table/table_file.hpp"

// Every opening of an index, by a writer or by a reader, climbs the same ladder:
//
//   1. use the table as it is, if it is clean or living writers are at work on it;
//   2. undo what a killed writer was doing to it, and replay the last commits into it;
//   3. rebuild it from the log, in any other case.
//
// The two differ only in where they put the result: see in_place.hpp and in_memory.hpp.

namespace hashdex::engine {

/// A table that is ready for lookups, with its chains. Views share it between threads, and nothing
/// changes the struct itself once they do.
struct MappedTable {
  enum class Origin {
    shared,    ///< The index's own table.
    replayed,  ///< A copy-on-write mapping of it, which a new writer's changes would show through.
    rebuilt,   ///< A table that only this process has.
  };

  std::shared_ptr<table::TableFile> file;
  overflow::Chains chains{file->store()};
  Origin origin = Origin::shared;
  std::optional<Problem> problem{};  ///< The damage, if any, that made it necessary to rebuild.
};

/// A table, and the log that it indexes.
struct MappedIndex {
  MappedTable table;
  std::shared_ptr<const log::Log> log;
};

/// Where the rungs above the first do their work. It lives for one call of `recover`.
class RecoverySite {
 public:
  virtual ~RecoverySite() = default;

  /// Returns nothing, or throws Damage, if the table turns out to be unfit for it.
  virtual std::optional<MappedIndex> replay(std::shared_ptr<table::TableFile> table,
                                            const std::shared_ptr<const log::Log>& log,
                                            const ReplayPlan& plan) = 0;

  /// Throws Damage unless the log is whole commits up to `end`.
  virtual MappedIndex rebuild(const std::shared_ptr<const log::Log>& log, log::Offset end) = 0;
};

/// What a handle has open already, and may use again.
struct EarlierFiles {
  std::shared_ptr<table::TableFile> table{};
  std::shared_ptr<const log::Log> log{};
};

/// Climbs the ladder. The files are opened in the mode of the manifest. Throws Damage where
/// rebuilding could lose or falsify data.
[[nodiscard]] MappedIndex recover(const Paths& paths,
                                  const std::shared_ptr<const log::Manifest>& manifest,
                                  Writers writers, RecoverySite& site, EarlierFiles earlier = {});

/// How far a table that can be believed knows the log to have reached, so that anything missing
/// before that is damage and no torn tail. 0 for any other table.
[[nodiscard]] log::Offset end_known_to(const table::TableFile& table, const log::Header& header);

/// Maps the index's table without judging it. Throws Damage if it is missing or has no intact
/// label.
[[nodiscard]] std::shared_ptr<table::TableFile> open_table(
    const Paths& paths, const std::shared_ptr<const log::Manifest>& manifest,
    table::TableFile::Access access);

}  // namespace hashdex::engine
