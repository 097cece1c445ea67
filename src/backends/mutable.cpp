// An index directory as a Backend.

#include "backends/mutable_reader.hpp"
#include "backends/open.hpp"
#include "engine/reading/live_scan.hpp"
#include "engine/reading/reports.hpp"
#include "inspect/mutable_index.hpp"

namespace hashdex::backends {
namespace {

using engine::CurrentView;
using engine::View;

class MutableScan final : public Backend::Scan {
 public:
  explicit MutableScan(const engine::Snapshot& snapshot) : scan_(snapshot) {}

  std::optional<Item> next() override {
    while (const log::Located* const located = scan_.next()) {
      deadline_ = located->record.deadline;
      if (!has_passed(deadline_))
        return Item{located->record.key, scan_.log().value_of(located->record, arena_)};
    }
    return std::nullopt;
  }
  Deadline deadline() const override { return deadline_; }
  void release() override { arena_.clear(); }

 private:
  engine::LiveScan scan_;
  Deadline deadline_ = never;
  compression::Arena arena_;
};

class MutableBackend final : public Backend {
 public:
  MutableBackend(std::shared_ptr<CurrentView> current,
                 const std::optional<io::FileId>& directory_id)
      : current_(std::move(current)), directory_id_(directory_id) {}

  [[gnu::flatten]] std::string_view find(std::string_view key,
                                         io::ThreadPins& pins) const override {
    const View& view = current_->pin(pins);
    const engine::TableView& table = view.table();
    if (pins.lookups().count() || !table.is_direct()) [[unlikely]]
      return find_slowly(key);
    const log::KeyHash hash = table.finder().hash(key);
    return table.get(
        key, hash, view.log().windows(),
        [&](log::Reference reference) { return read_other(view, key, hash, reference); },
        [&] { return find_slowly(key); });
  }

  std::optional<Deadline> deadline(std::string_view key) const override {
    const table::Lookup lookup = current_->ask([&](const View& view) { return view.find(key); });
    return lookup.found() ? std::optional(lookup.record.deadline) : std::nullopt;
  }
  bool has_deadlines() const override { return current_->snapshot().counts.expiring_bytes != 0; }
  std::vector<std::optional<std::string>> get_together(
      std::span<const std::string_view> keys) const override {
    return engine::get_together(*current_, keys);
  }
  std::optional<Columns> columns() const override { return current_->snapshot().log().columns(); }

  std::uint64_t size() const override { return current_->snapshot().counts.keys; }
  std::unique_ptr<Reader> reader() const override { return mutable_reader(current_); }
  std::unique_ptr<Scan> scan() const override {
    return std::make_unique<MutableScan>(current_->snapshot_with_records());
  }
  Stats stats() const override { return engine::stats(current_->snapshot()); }
  CheckReport check(const Progress& progress) const override {
    return engine::check(current_->snapshot_with_records(), progress);
  }

  void warm(const Progress& progress) const override {
    const engine::Snapshot snapshot = current_->snapshot_with_records();
    snapshot.log().require_length(snapshot.counts.applied_end);
    snapshot.table().warm(snapshot.log(), progress);
  }

  // A writer that replaces the manifest begins a new epoch first, which the view follows by itself.
  bool is_replaced() const override {
    if (io::id_at(current_->paths().directory) != directory_id_) return true;
    const std::shared_ptr<const View> view = current_->snapshot().view;
    return !view->log().manifest()->file().is_at_its_path() && view->table().has_its_files();
  }

  Survey survey() const override { return inspect::survey(*current_); }
  void for_each_slot(const std::function<void(const Slot&)>& visit) const override {
    inspect::for_each_slot(*current_, visit);
  }
  std::vector<Step> trace(std::string_view key) const override {
    return inspect::trace(*current_, key);
  }

  void verify_lookups() const override {
    engine::LiveScan scan(current_->snapshot_with_records(), {}, engine::LiveScan::Lookups::always);
    while (scan.next() != nullptr) {
    }
  }

  log::Settings settings() const override { return current_->snapshot().log().header().settings; }
  io::Permissions permissions_for_copy() const override {
    io::Permissions permissions =
        io::Permissions::for_copy_of(current_->snapshot().log().manifest()->file());
    permissions.narrow_to_directory(current_->paths().directory);
    return permissions;
  }
  void refuse_write() const override {
    throw Error(ErrorCode::read_only, current_->paths().directory,
                "it was opened read-only; open it for writing");
  }

 private:
  [[gnu::noinline, gnu::flatten]] std::string_view read_other(const View& view,
                                                              std::string_view key,
                                                              log::KeyHash hash,
                                                              log::Reference reference) const {
    const std::string_view value = view.table().try_to_read(view.log().windows(), reference, key,
                                                            hash, compression::Arena::scratch);
    return value.data() != nullptr ? value : find_slowly(key);
  }

  [[gnu::noinline]] std::string_view find_slowly(std::string_view key) const {
    io::ThreadPins& pins = io::ThreadPins::own();
    pins.unpin(io::ThreadPins::index);
    return current_->ask(pins, [&](const View& view) -> std::optional<std::string_view> {
      view.table().finder().table().count_lookups(pins.lookups(), view.log(), 0);
      const std::optional<table::Lookup> lookup = view.find(key);
      if (!lookup) return std::nullopt;
      if (!lookup->record.compressed) return lookup->record.value;
      return view.log().value_of(lookup->record, compression::Arena::scratch());
    });
  }

  std::shared_ptr<CurrentView> current_;
  std::optional<io::FileId> directory_id_;
};

}  // namespace

std::shared_ptr<const Backend> mutable_backend(std::shared_ptr<CurrentView> current) {
  // Which directory it is must be known first, or a replacement just after opening would go
  // unnoticed.
  const std::optional<io::FileId> directory_id = io::id_at(current->paths().directory);
  if (!current->view()) current->renew(nullptr);
  return std::make_shared<MutableBackend>(std::move(current), directory_id);
}

}  // namespace hashdex::backends
