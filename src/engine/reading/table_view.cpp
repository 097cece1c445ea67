#include "engine/reading/table_view.hpp"

#include "io/clock.hpp"

namespace hashdex::engine {
namespace {

const std::atomic<std::uint64_t> never_changing = 0;

}  // namespace

TableView::TableView(std::shared_ptr<const MappedTable> table, const log::Log& log,
                     const table::VersionedShape& shape, std::optional<std::uint64_t> epoch)
    : header_(&table->file->header()),
      epoch_word_(epoch ? &log.manifest()->signals().epoch : &never_changing),
      epoch_(epoch.value_or(0)),
      shape_version_(shape.version),
      may_be_left_behind_(log.manifest()->mode() == io::Mode::read &&
                          (log.manifest()->is_on_overlay() || log.manifest()->is_of_format_1())),
      finder_(*table->file, shape.shape, table->chains, log.secret()),
      is_direct_(finder_.has_fast_path() && !may_be_left_behind_),
      dictionary_(log.dictionary()),
      table_(std::move(table)) {}

std::optional<bool> TableView::holds(const log::Located& located) const {
  const std::uint64_t before = activity_at_rest();
  if (finder_.has_fast_path()) {
    const table::Position position = finder_.try_locate(table::fingerprint_of(located.hash));
    if (position.reference == located.reference && confirms(true, before)) return true;
  }
  const auto position = confirmed([&] { return finder_.find_entry(located); });
  return position ? std::optional(position->found()) : std::nullopt;
}

std::optional<table::Counts> TableView::counts() const {
  // A transaction shows its change before its counts. Only the one under way now can have done so.
  const TransactionWatch at_call(*header_);
  return retry([&]() -> std::optional<table::Counts> {
    const bool has_ended = at_call.was_idle() || !at_call.is_unchanged();
    const std::uint64_t before = activity_at_rest();
    const table::Counts counts = header_->counts();
    const bool is_whole = counts.is_intact() && counts == header_->counts();
    return has_ended && is_whole && confirms(true, before) ? std::optional(counts) : std::nullopt;
  });
}

std::shared_ptr<const TableView> TableView::reshaped(const log::Log& log) const {
  if (is_current() || table_->file->mapping().is_lost_by_fork()) return nullptr;
  const auto shape = retry([&] { return table_->file->read_shape(); }, &TableView::has_its_files);
  if (!shape) return nullptr;
  const bool is_detached = epoch_word_ == &never_changing;
  return std::make_shared<TableView>(table_, log, *shape,
                                     is_detached ? std::nullopt : std::optional(epoch_.load()));
}

std::shared_ptr<const TableView> TableView::detached(const log::Log& log) const {
  if (table_->origin == MappedTable::Origin::replayed) return shared_from_this();
  return std::make_shared<TableView>(
      table_, log, table::VersionedShape{finder_.shape(), shape_version_}, std::nullopt);
}

bool TableView::has_lost_its_writer() const {
  const log::Manifest& manifest = table_->file->manifest();
  return table_->file->file().link_count() == 0 || !manifest.is_in_place() ||
         writers_of(manifest, manifest.signals().epoch) < Writers::at_work;
}

// Once in a tick is enough, since a writer waits for the next tick before it changes anything.
bool TableView::has_been_copied_up() const {
  const log::Manifest& manifest = table_->file->manifest();
  if (!manifest.is_on_overlay()) return false;
  const std::uint64_t tick = io::current_tick();
  if (tick == polled_in_tick_.load(std::memory_order_relaxed)) return false;
  if (!manifest.mapping_shows_the_epoch()) return true;
  polled_in_tick_.store(tick, std::memory_order_relaxed);
  return false;
}

}  // namespace hashdex::engine
