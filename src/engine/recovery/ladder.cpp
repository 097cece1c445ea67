#include "engine/recovery/ladder.hpp"

#include "io/directory.hpp"
#include "log/scanner.hpp"
#include "table/seal.hpp"

namespace hashdex::engine {
namespace {

using table::TableFile;

enum class Rung { use, replay, rebuild };

bool has_stamp_of(const TableFile& table, const log::Header& header) {
  return log::Stamp{table.header().stamp.load()} == header.stamp;
}

// The manifest does not hear of the commits of a writer that was killed. So an older copy of a
// clean table may still have its stamp.
bool ends_with_the_log(const TableFile& table, const log::Log& log) {
  const log::Offset end = table.header().counts().applied_end;
  return end == log.header().synced_end && end == log.synced_end() &&
         end == log::end_of_commits(log, {.begin = end});
}

// Changes nothing. Throws Damage for what no crash can explain.
Rung lowest_rung_for(const TableFile& table, const log::Log& log, Writers writers) {
  if (table.header().label.lineage != log.header().lineage) return Rung::rebuild;
  const bool is_clean = table::is_clean(table);
  if (!is_clean && writers == Writers::at_work) return Rung::use;
  if (log.manifest()->signals().failed_syncs % 2 != 0) return Rung::rebuild;
  if (!is_clean) {
    return table::is_in_its_page_cache(table) && table::can_undo_interrupted(table) ? Rung::replay
                                                                                    : Rung::rebuild;
  }
  table::verify_seal(table);
  if (!has_stamp_of(table, log.header()) || !ends_with_the_log(table, log)) return Rung::rebuild;
  return table.store()->is_open() || table.store()->verify() ? Rung::use : Rung::rebuild;
}

}  // namespace

log::Offset end_known_to(const TableFile& table, const log::Header& header) {
  const table::Counts counts = table.header().counts();
  const bool is_trusted =
      table.header().label.lineage == header.lineage && counts.is_intact() &&
      table.manifest().signals().failed_syncs % 2 == 0 &&
      (table::is_clean(table) ? has_stamp_of(table, header) : table::is_in_its_page_cache(table));
  return is_trusted ? counts.applied_end : log::Offset{};
}

std::shared_ptr<TableFile> open_table(const Paths& paths,
                                      const std::shared_ptr<const log::Manifest>& manifest,
                                      TableFile::Access access) {
  if (io::kind_of(paths.table()) != io::PathKind::file)
    throw Damage(paths.table(), "it is missing");
  const io::Mode mode = access == TableFile::Access::write ? io::Mode::write : io::Mode::read;
  const io::ForkGuard guard;
  return std::make_shared<TableFile>(manifest, io::File::open(paths.table(), mode), access,
                                     paths.overflow());
}

MappedIndex recover(const Paths& paths, const std::shared_ptr<const log::Manifest>& manifest,
                    Writers writers, RecoverySite& site, EarlierFiles earlier) {
  const bool was_in_epoch_change = manifest->signals().epoch % 2 != 0;
  const auto mapping =
      writers == Writers::at_work ? log::Log::Mapping::on_first_use : log::Log::Mapping::at_once;
  const std::shared_ptr<const log::Log> log = log::Log::open(manifest, mapping, earlier.log.get());

  Rung rung = Rung::rebuild;
  std::optional<Problem> problem;
  std::shared_ptr<TableFile> table = std::move(earlier.table);
  try {
    // The table of format 1 is of no use to us.
    if (!table && !manifest->is_of_format_1())
      table = open_table(paths, manifest, manifest->mapping().access());
    if (table) rung = lowest_rung_for(*table, *log, writers);
  } catch (const Damage& damage) {
    if (!was_in_epoch_change) problem = {damage.path(), damage.finding()};
  }

  // Nothing tells which of the two files is the foreign one, so neither may be replaced.
  if (table && table->header().label.lineage.identity != log->header().lineage.identity) {
    throw Damage(paths.table(),
                 "it and " + paths.records().string() + " are from different indexes");
  }
  if (rung == Rung::use) return {{std::move(table)}, log};

  const log::Offset trusted_end =
      std::max(log->synced_end(), table ? end_known_to(*table, log->header()) : log::Offset{});
  log->require_length(trusted_end);
  try {
    const ReplayPlan plan{trusted_end, writers == Writers::interrupted};
    if (auto replayed = rung == Rung::replay ? site.replay(table, log, plan) : std::nullopt)
      return std::move(*replayed);
  } catch (const Damage& damage) {
    // If the log is at fault, the rebuild throws.
    problem = {damage.path(), damage.finding()};
  }
  table.reset();
  MappedIndex rebuilt =
      site.rebuild(log, log::end_of_commits(*log, {log->header().synced_end, trusted_end}));
  rebuilt.table.problem = std::move(problem);
  return rebuilt;
}

}  // namespace hashdex::engine
