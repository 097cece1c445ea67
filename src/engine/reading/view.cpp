#include "engine/reading/view.hpp"

#include "log/scanner.hpp"

namespace hashdex::engine {

std::shared_ptr<const View> View::of(MappedIndex index, std::optional<std::uint64_t> epoch,
                                     std::uint64_t table_serial) {
  const std::optional<table::VersionedShape> shape = index.table.file->read_shape();
  if (!shape) return nullptr;
  auto table = std::make_shared<const TableView>(
      std::make_shared<const MappedTable>(std::move(index.table)), *index.log, *shape, epoch);
  return std::make_shared<View>(std::move(table), std::move(index.log), table_serial);
}

std::optional<table::Lookup> View::find_stored(std::string_view key, table::Trace* trace) const {
  const table::Finder& finder = table_->finder();
  const log::KeyHash hash = finder.hash(key);
  return table_->confirmed(
      [&] { return finder.find(*log_, key, hash, table::Finder::Needs::value, trace); });
}

// A key may get a new deadline just before the old one passes. So it is absent only if it still has
// the same record after the clock was read.
std::optional<table::Lookup> View::find(std::string_view key) const {
  for (log::Reference expired{};;) {
    const std::optional<table::Lookup> lookup = find_stored(key);
    if (!lookup || !lookup->found() || !has_passed(lookup->record.deadline)) return lookup;
    if (std::exchange(expired, lookup->reference) == lookup->reference) return table::Lookup{};
  }
}

std::shared_ptr<const View> View::reshaped() const {
  std::shared_ptr<const TableView> table = table_->reshaped(*log_);
  return table ? std::make_shared<View>(std::move(table), log_, table_serial_) : nullptr;
}

// We cannot use the table of release 1.1, so each of its commits means another rebuild.
bool View::has_been_outgrown() const {
  if (!has_writer_of_format_1_) return false;
  const log::Offset end = table_->header().counts().applied_end;
  try {
    return !table_->has_its_files() || log::end_of_commits(*log_, {.begin = end}) != end;
  } catch (const Damage&) {
    return true;  // The file has been replaced meanwhile. If not, opening it again says so.
  }
}

std::optional<Snapshot> Snapshot::of(const View& view) {
  const TableView& table = view.table();
  const TransactionWatch watch(table.header());
  // A record that is dead before the counts are read is dead at the snapshot.
  const log::Offset start = std::max(log::Offset{table.header().cleaning.cleaned_to.load()},
                                     table.mapped().file->dead_before());
  const std::optional<table::Counts> counts = table.counts();
  if (!counts || !table.is_current()) return std::nullopt;
  if (!view.log().holds(counts->applied_end))
    throw Damage(table.mapped().file->file().path(), "its header is damaged");
  const bool is_usable = view.log().holds(start) && start <= counts->applied_end;
  return Snapshot{view.shared_from_this(), watch, *counts, is_usable ? start : view.log().begin()};
}

std::optional<Snapshot> Snapshot::with_records(const View& view) {
  std::optional<Snapshot> snapshot = of(view);
  try {
    if (snapshot)
      snapshot->mappings = view.log().keep_mapped(view.log().begin(), snapshot->counts.applied_end);
  } catch (const Damage&) {
    if (view.table().has_its_files()) throw;
    return std::nullopt;  // A segment has been dropped meanwhile.
  }
  return snapshot;
}

}  // namespace hashdex::engine
