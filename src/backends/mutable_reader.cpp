// The Reader of an index directory.

#include "backends/mutable_reader.hpp"

#include <unordered_set>

#include "table/prefetch.hpp"

namespace hashdex::backends {
namespace {

using engine::TableView;
using engine::View;

// Holds on to a table between lookups, which spares it the pinning that CurrentView::ask does. Of
// the log it has only the segments that it has given values from, so cleaning frees the others.
class MutableReader final : public Backend::Reader {
 public:
  explicit MutableReader(std::shared_ptr<engine::CurrentView> current)
      : table_(current->view()->shared_table()), current_(std::move(current)) {
    // Otherwise it would keep files that have been replaced.
    if (!table_->has_its_files()) table_ = current_->renew(current_->view())->shared_table();
  }

  [[gnu::flatten]] std::string_view find(std::string_view key) override {
    if (lookups_.count() || !table_->is_direct()) [[unlikely]]
      return find_slowly(key);
    return find(key, table_->finder().hash(key));
  }

  [[gnu::flatten]] void get_many(std::span<const std::string_view> keys,
                                 std::span<std::optional<std::string_view>> values) override {
    for (std::size_t done = 0; done < keys.size(); done += table::prefetch_block_keys) {
      const std::size_t count = std::min(table::prefetch_block_keys, keys.size() - done);
      get_block(keys.subspan(done, count), values.subspan(done, count));
    }
  }

 private:
  // If the writers were idle during the prefetch, the entries that it has found are of one commit,
  // and a hit needs only its record verified. The other keys are then looked up once more, which is
  // in order only for as long as the writers stay idle.
  void get_block(std::span<const std::string_view> keys,
                 std::span<std::optional<std::string_view>> values) {
    std::array<table::Probe, table::prefetch_block_keys> probes;
    const Prefetched fetched = prefetch(keys, probes);
    const auto is_undisturbed = [&] {
      return fetched.table == table_ && fetched.watch.was_idle() && table_->is_current();
    };

    std::size_t i = 0;
    for (bool goes_on = fetched.is_usable && is_undisturbed(); goes_on && i < keys.size(); ++i) {
      const table::Probe& probe = probes[i];
      const std::string_view value = probe.likely == log::Reference{}
                                         ? std::string_view()
                                         : windows_.plain_value(probe.likely, keys[i], probe.hash);
      if (value.data() != nullptr) [[likely]] {
        values[i].emplace(value.data(), value.size());
      } else {
        values[i] = get(keys[i], probe.hash);
        goes_on = is_undisturbed();
      }
    }
    for (; i < keys.size(); ++i) values[i] = get_alone(keys[i]);
  }

  struct Prefetched {
    std::shared_ptr<const TableView> table;
    engine::TransactionWatch watch;
    bool is_usable;
  };

  Prefetched prefetch(std::span<const std::string_view> keys, std::span<table::Probe> probes) {
    return current_->ask([&](const View& view) {
      if (!view.table().is_current()) return std::optional<Prefetched>();
      follow(view);
      const table::Finder& finder = table_->finder();
      const engine::TransactionWatch watch(table_->header());
      for (std::size_t i = 0; i < keys.size(); ++i)
        probes[i] = table::Probe::begin(finder, keys[i], finder.hash(keys[i]));
      table::prefetch<table::Prefetch::groups_and_records>(finder, view.log(), windows_,
                                                           probes.first(keys.size()));
      return std::optional(Prefetched{table_, watch, finder.has_fast_path()});
    });
  }

  static std::optional<std::string_view> as_optional(std::string_view value_or_null) {
    return value_or_null.data() != nullptr ? std::optional(value_or_null) : std::nullopt;
  }

  [[gnu::noinline]] std::optional<std::string_view> get_alone(std::string_view key) {
    return as_optional(find(key));
  }

  [[gnu::noinline, gnu::flatten]] std::optional<std::string_view> get(std::string_view key,
                                                                      log::KeyHash hash) {
    return as_optional(find(key, hash));
  }

  [[gnu::always_inline]] std::string_view find(std::string_view key, log::KeyHash hash) {
    return table_->get(
        key, hash, windows_,
        [&](log::Reference reference) { return read_other(key, hash, reference); },
        [&] { return find_slowly(key); });
  }

  [[gnu::noinline, gnu::flatten]] std::string_view read_other(std::string_view key,
                                                              log::KeyHash hash,
                                                              log::Reference reference) {
    const std::string_view value = table_->try_to_read(
        windows_, reference, key, hash, [&]() -> compression::Arena& { return arena_; });
    return value.data() != nullptr ? value : find_slowly(key);
  }

  [[gnu::noinline]] std::string_view find_slowly(std::string_view key) {
    return current_->ask([&](const View& view) -> std::optional<std::string_view> {
      follow(view);
      view.table().finder().table().count_lookups(lookups_, view.log(), 0);
      const std::optional<table::Lookup> lookup = view.find(key);
      if (!lookup) return std::nullopt;
      if (!lookup->found()) return std::string_view();
      keep_segment_of(*lookup, view.log());
      return view.log().value_of(lookup->record, arena_);
    });
  }

  // Other files may have other segments in the same places of the ring.
  void follow(const View& view) {
    if (view.shared_table() == table_) return;
    table_ = view.shared_table();
    windows_.close_all();
  }

  void keep_segment_of(const table::Lookup& lookup, const log::Log& log) {
    const log::Segment& segment = *log.part_at(log.offset_of(lookup.reference)).segment;
    mappings_.insert(segment.mapping().keep_mapped());
    if (!windows_.reaches(lookup.reference, lookup.size_bytes)) segment.show_in(windows_);
  }

  std::shared_ptr<const TableView> table_;
  io::LookupCounter lookups_;
  log::Windows windows_;
  std::shared_ptr<engine::CurrentView> current_;

  // These keep the values that were handed out valid.
  std::unordered_set<std::shared_ptr<const void>> mappings_;
  compression::Arena arena_;
};

}  // namespace

std::unique_ptr<Backend::Reader> mutable_reader(std::shared_ptr<engine::CurrentView> current) {
  return std::make_unique<MutableReader>(std::move(current));
}

}  // namespace hashdex::backends
