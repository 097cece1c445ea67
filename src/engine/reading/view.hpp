#pragma once

#include "engine/reading/table_view.hpp"

namespace hashdex::engine {

/// An index as a reader sees it for one epoch and one shape of the table. What it shows never
/// changes, so any number of threads share it through shared_ptr.
///
/// The table's part is an object of its own, so that a Reader can hold that without keeping every
/// segment of the log on the disk.
class View : public std::enable_shared_from_this<View> {
 public:
  View(std::shared_ptr<const TableView> table, std::shared_ptr<const log::Log> log,
       std::uint64_t table_serial)
      : table_(std::move(table)), log_(std::move(log)), table_serial_(table_serial) {}

  /// `epoch` and `table_serial` are what the manifest's were before the files were judged. Without
  /// them the view is detached: it stays with this table whatever takes its place. Returns null
  /// while a writer changes the table's shape.
  [[nodiscard]] static std::shared_ptr<const View> of(
      MappedIndex index, std::optional<std::uint64_t> epoch = std::nullopt,
      std::uint64_t table_serial = 0);

  [[nodiscard]] const TableView& table() const { return *table_; }
  [[nodiscard]] const std::shared_ptr<const TableView>& shared_table() const { return table_; }
  [[nodiscard]] const log::Log& log() const { return *log_; }
  [[nodiscard]] const std::shared_ptr<const log::Log>& shared_log() const { return log_; }
  [[nodiscard]] std::uint64_t table_serial() const { return table_serial_; }

  /// Whether there are commits that this view will never show, though its epoch is the same. That
  /// happens on overlayfs, and beside a writer of format 1.
  [[nodiscard]] bool is_left_behind() const {
    return table_->may_be_left_behind() && (table_->has_been_copied_up() || has_been_outgrown());
  }

  // These return nothing if the view cannot answer any more; see TableView::retry.

  /// The key's record, whether or not its deadline has passed.
  [[nodiscard]] std::optional<table::Lookup> find_stored(std::string_view key,
                                                         table::Trace* trace = nullptr) const;

  /// The same, but a key whose deadline has passed is absent.
  [[nodiscard]] std::optional<table::Lookup> find(std::string_view key) const;

  /// A view of the same files with the table's present shape, if that is all that has changed.
  [[nodiscard]] std::shared_ptr<const View> reshaped() const;

 private:
  [[nodiscard]] bool has_been_outgrown() const;

  std::shared_ptr<const TableView> table_;
  std::shared_ptr<const log::Log> log_;
  std::uint64_t table_serial_;
  bool has_writer_of_format_1_ = log_->manifest()->is_of_format_1() &&
                                 io::is_in_the_way(log_->manifest()->file(), log::presence_lock);
};

/// The index as of one commit: a view, and the counts that say where that commit ends.
struct Snapshot {
  std::shared_ptr<const View> view;
  TransactionWatch watch;  ///< Made before the counts were read.
  table::Counts counts;
  log::Offset start;  ///< No record before this is live.
  /// Keeps the segments readable, even if they are dropped. Only `with_records` fills it.
  std::vector<std::shared_ptr<const void>> mappings{};

  /// Both return nothing if the view cannot answer any more.
  [[nodiscard]] static std::optional<Snapshot> of(const View& view);
  [[nodiscard]] static std::optional<Snapshot> with_records(const View& view);

  [[nodiscard]] const log::Log& log() const { return view->log(); }
  [[nodiscard]] const table::TableFile& table() const { return *view->table().mapped().file; }

  /// Whether the table is still exactly that of this commit.
  [[nodiscard]] bool is_unchanged() const { return watch.was_idle() && view->table().is_current(); }
};

}  // namespace hashdex::engine
