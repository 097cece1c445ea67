#include "table/maintenance.hpp"

#include <algorithm>

namespace hashdex::table {
namespace {

// A rehash of this many groups takes no longer than a few steps, so it is done at once.
constexpr std::uint64_t small_table_groups = 1024;

// One step for this many records per slot of a group: the load rises by about 0.03 during a rehash,
// and readers have the time between steps in which to confirm a miss.
constexpr std::uint64_t records_per_step_and_slot = 5;

constexpr std::uint64_t steps_between_pauses = 4;

}  // namespace

void rebuild_filter(Editor& editor, std::uint32_t bits_per_key, std::uint64_t key_capacity) {
  const Shape bare{.layout = editor.placement().layout(), .previous = {}, .filter = {}};
  Shape shape = bare;
  shape.filter = {key_capacity, bits_per_key};
  editor.table().reserve(shape);
  editor.reshape(bare);
  for (SharedWord& word : editor.table().filter_words(shape)) word.store(0);
  hashing::BloomFilter filter = editor.table().filter(shape);
  editor.finder().chains().visit({}, [&](const overflow::Link& link) {
    filter.add(link.second_hash);
    return true;
  });
  editor.table().header().filter_additions.store(editor.counts().chained);
  editor.reshape(shape);
}

void Maintenance::reload() {
  const Layout& layout = editor_.placement().layout();
  capacity_ = capacity_of(settings(), layout.group_count);
  const bool may_shrink =
      layout.group_count > std::max(settings().minimum_groups, small_table_groups);
  shrink_below_ = may_shrink ? capacity_ / 8 : 0;
  const bool is_settled = !is_rehashing(editor_) && !lags_behind_the_settings();
  idle_below_ = settings().fixed == 0 && is_settled ? capacity_ : 0;
  if (is_settled && std::exchange(layout_salt_, layout.salt) != layout.salt)
    chained_after_rehash_ = editor_.counts().chained;
}

void Maintenance::begin(std::uint64_t group_count) {
  begin_rehash(editor_, settings().scheme, group_count);
  credit_ = 0;
  idle_below_ = 0;
}

void Maintenance::finish() {
  finish_rehash(editor_);
  reload();
  if (filter_is_due())
    rebuild_filter(editor_, settings().bloom_bits_per_key, 2 * editor_.counts().chained);
}

void Maintenance::before_commit(std::uint64_t records, std::uint64_t additions) {
  if (!is_due(additions)) return;
  const bool at_once = is_done_at_once(additions);
  if (is_rehashing(editor_) && !at_once) {
    const std::uint64_t price = records_per_step_and_slot * settings().scheme.group_size;
    credit_ += records;
    for (std::uint64_t steps = 0; credit_ >= price && is_rehashing(editor_); credit_ -= price) {
      if (++steps % steps_between_pauses == 0) pause_for_readers();
      take_rehash_step(editor_);
    }
    if (is_rehashing(editor_)) return;
  }
  finish();
  if (const std::optional<std::uint64_t> group_count = wanted_size(additions)) {
    begin(*group_count);
    if (at_once) finish();
  }
}

// A writer has stored new settings, and died or failed before it began the rehash to them.
bool Maintenance::lags_behind_the_settings() const {
  const Layout& layout = editor_.placement().layout();
  return layout.scheme != settings().scheme ||
         (settings().fixed != 0 && layout.group_count != settings().minimum_groups);
}

std::optional<std::uint64_t> Maintenance::wanted_size(std::uint64_t additions) const {
  const Counts& counts = editor_.counts();
  const std::uint64_t group_count = editor_.placement().group_count();
  const std::uint64_t keys = counts.keys + additions;
  if (lags_behind_the_settings()) return groups_for(settings(), keys);

  const std::uint64_t slots = group_count * settings().scheme.group_size;
  if (settings().fixed != 0) {
    const std::uint64_t without_key = slots - std::min(slots, counts.keys - counts.chained);
    // A purge settles every chained key again, so long chains make it wait for as many more erases.
    const std::uint64_t tolerated =
        std::max({without_key / 2, slots / 64, counts.chained / 4, std::uint64_t{16}});
    if (additions != 0 && counts.tombstones > tolerated) return group_count;
  } else if (additions != 0 && keys + counts.tombstones > capacity_) {
    // A purge must free enough to be worth its while.
    if (keys <= capacity_ - capacity_ / 4) return group_count;
    return groups_for(settings(), std::max(2 * capacity_, keys));
  } else if (keys < shrink_below_) {
    return std::max(groups_for(settings(), 2 * keys), settings().minimum_groups);
  }

  // Cuckoo hashing chains a key when its functions form a cycle, and each rehash draws a new one.
  if (settings().scheme.probing == Probing::cuckoo &&
      counts.chained > 2 * chained_after_rehash_ + 4 + counts.keys / 1024) {
    return group_count;
  }
  return std::nullopt;
}

bool Maintenance::is_done_at_once(std::uint64_t additions) const {
  return editor_.finder().shape().group_count() <= small_table_groups || additions > capacity_ / 32;
}

bool Maintenance::filter_is_due() const {
  if (settings().bloom_bits_per_key == 0 || editor_.counts().chained == 0) return false;
  const std::uint64_t key_capacity = editor_.finder().shape().filter.key_capacity;
  return key_capacity == 0 || editor_.table().header().filter_additions.load() > key_capacity;
}

}  // namespace hashdex::table
