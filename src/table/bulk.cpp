#include "table/bulk.hpp"

#include <algorithm>
#include <utility>

#include "table/apply.hpp"
#include "table/maintenance.hpp"
#include "table/settle.hpp"

namespace hashdex::table {
namespace {

// Puts blocks of entries into a new table, which nobody else can see yet.
class Filler {
 public:
  Filler(Editor& editor, const Plan& plan) : editor_(editor), plan_(plan) {}

  [[nodiscard]] std::optional<Offset> first_duplicate() const { return first_duplicate_; }

  [[gnu::flatten]] void add(std::span<const Partitions::Packed> block) {
    move_to_partition_of(block.front().entry().fingerprint);
    constexpr std::size_t prefetch_distance = 12;
    const bool homes_are_known = !editor_.placement().needs_key();
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (homes_are_known && i + prefetch_distance < block.size()) {
        editor_.finder().prefetch_group(block[i + prefetch_distance].entry().fingerprint);
      }
      const Entry entry = block[i].entry();
      const Position earlier = homes_are_known ? first_agreeing(entry) : Position{Outcome::unsure};
      if (earlier.outcome != Outcome::absent) {
        postponed_.push_back({entry, earlier.reference});
      } else if (!block[i].tombstone()) {
        ++editor_.counts().keys;
        settle(editor_, entry, Unhandled::pass);
      }
    }
    add_postponed();
  }

 private:
  struct Postponed {
    Entry entry;
    Reference likely_earlier;
  };

  // By default a partition touches only one stretch of the table. So the groups after it need not
  // be there yet, and those before it can be on their way to the disk.
  [[gnu::noinline]] void move_to_partition_of(Fingerprint fingerprint) {
    const Placement& placement = editor_.placement();
    TableFile& table = editor_.table();
    if (!placement.is_default()) return table.await_groups(max_groups);
    const auto [lowest, highest] = Partitions::bounds(fingerprint);
    table.await_groups(index_of(placement.default_home(highest)) + placement.probe_limit() + 1);
    if (plan_.overflow_path)
      write_behind_.reach(index_of(placement.default_home(lowest)) * sizeof(Group));
  }

  // If there is none, the key is new. That spares reading its record, which would be a cache miss.
  [[nodiscard]] Position first_agreeing(const Entry& entry) const {
    const auto any = [](Reference /*reference*/) { return true; };
    return editor_.finder().walk(editor_.placement(), entry.fingerprint, {}, any);
  }

  // These need their keys, and those of the entries that they may replace. An entry that is
  // postponed makes the later ones of its key so too, and thus they keep their order.
  [[gnu::noinline]] void add_postponed() {
    constexpr std::size_t prefetch_distance = 12;
    constexpr std::size_t likely_key_bytes = 16;
    const log::Windows& windows = editor_.log().windows();
    for (std::size_t i = 0; i < postponed_.size(); ++i) {
      const Postponed& coming = postponed_[std::min(i + prefetch_distance, postponed_.size() - 1)];
      windows.prefetch(coming.entry.reference, likely_key_bytes);
      windows.prefetch(coming.likely_earlier, likely_key_bytes);
      add_by_key(editor_.log().key_at(postponed_[i].entry.reference));
    }
    postponed_.clear();
  }

  void add_by_key(const log::Located& located) {
    const Finder& finder = editor_.finder();
    const std::string_view key = located.record.key;
    const Lookup before = located.reference.size_class() < log::block_classes
                              ? finder.find_for_writer(editor_.log(), key, located.hash)
                              : finder.find(editor_.log(), key, located.hash, Finder::Needs::key);
    if (before.found() && !located.record.tombstone) {
      first_duplicate_ = std::min(first_duplicate_.value_or(located.offset), located.offset);
      if (plan_.winner == Winner::first) return editor_.remove_live(Footprint::of(located));
    }
    change_entry(editor_, plan_.settings, located, before);
  }

  Editor& editor_;
  const Plan& plan_;
  std::vector<Postponed> postponed_;
  std::optional<Offset> first_duplicate_;
  io::WriteBehind write_behind_{editor_.table().file(), 0};
};

// The table was sized before it was known how many of the puts are of one key, or erased later.
void fit_to_keys(Editor& editor, const Settings& settings) {
  const std::uint64_t group_count = editor.placement().group_count();
  const std::uint64_t needed =
      std::min(group_count, groups_to_build(settings, editor.counts().keys));
  if (needed >= group_count - group_count / 8 && editor.counts().tombstones == 0) return;
  begin_rehash(editor, settings.scheme, needed);
  finish_rehash(editor);
  editor.table().mapping().truncate(TableFile::bytes_for(editor.finder().shape()));
}

}  // namespace

Built build(const std::shared_ptr<const log::Log>& log, const Partitions& entries, io::File file,
            const Plan& plan) {
  const Layout layout{
      plan.settings.scheme,
      std::min(plan.most_groups, groups_to_build(plan.settings, entries.puts().keys))};
  auto table = std::make_shared<TableFile>(*log, std::move(file), layout, plan.overflow_path);
  Editor editor(*table, log,
                plan.overflow_path ? Editor::Visibility::staged : Editor::Visibility::private_copy);
  // Each put counts as live until another record of its key turns up.
  editor.counts() = entries.puts();
  editor.counts().keys = 0;
  editor.counts().applied_end = plan.end;
  for (std::size_t i = 0; i < log::ring_size; ++i)
    table->header().tallies[i].store(entries.tallies()[i]);

  Filler filler(editor, plan);
  std::uint64_t done = 0;
  entries.for_each_block([&](std::span<const Partitions::Packed> block) {
    editor.transact(Editor::Work::maintenance, [&] { filler.add(block); });
    done += block.size();
    if (plan.progress) plan.progress(done, entries.size());
  });
  table->await_groups(max_groups);
  editor.transact(Editor::Work::maintenance, [] {});  // It stores the counts.

  fit_to_keys(editor, plan.settings);
  if (plan.settings.bloom_bits_per_key != 0 && editor.counts().chained != 0) {
    rebuild_filter(editor, plan.settings.bloom_bits_per_key, editor.counts().chained);
  }
  return {table, editor.release_chains(), filler.first_duplicate()};
}

}  // namespace hashdex::table
