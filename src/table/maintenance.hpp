#pragma once

#include <cstdint>
#include <optional>

#include "table/editor.hpp"
#include "table/rehash.hpp"
#include "table/settings.hpp"

namespace hashdex::table {

/// Replaces the Bloom filter with one of the chained keys that has room for `key_capacity`.
void rebuild_filter(Editor& editor, std::uint32_t bits_per_key, std::uint64_t key_capacity);

/// Decides when a live table grows, purges and shrinks, and spreads that work over the writes.
///
/// Each writing handle has one, and calls it before each commit, outside any transaction. It keeps
/// nothing that another writer would need. The editor must outlive it.
class Maintenance {
 public:
  explicit Maintenance(Editor& editor) : editor_(editor) { reload(); }

  /// Call when the table's shape or the settings may have changed.
  void reload();

  /// Does the work that is due before a commit of `records`, of which `additions` bring new keys.
  void before_commit(std::uint64_t records, std::uint64_t additions);

  /// Whether there may be any, for a commit that brings up to that many new keys.
  [[nodiscard]] bool may_be_due(std::uint64_t most_additions) const {
    return !is_surely_not_due(most_additions) && (is_due(most_additions) || is_due(0));
  }

  /// A quick test that there is none. It says no for some tables that need nothing.
  [[nodiscard]] bool is_surely_not_due(std::uint64_t most_additions) const {
    const Counts& counts = editor_.counts();
    return counts.keys + counts.tombstones + most_additions < idle_below_ &&
           counts.keys >= shrink_below_ && counts.chained == 0;
  }

  /// Whether a rehash is under way, and goes on in steps even if that many keys are added.
  [[nodiscard]] bool takes_steps_for(std::uint64_t additions) const {
    return is_rehashing(editor_) && !is_done_at_once(additions);
  }

  /// Begins a rehash to that size, with the scheme of the settings. None may be under way.
  void begin(std::uint64_t group_count);

  /// Completes any rehash under way, and brings the filter up to date.
  void finish();

 private:
  [[nodiscard]] const Settings& settings() const { return editor_.log().header().settings; }
  [[nodiscard]] bool is_due(std::uint64_t additions) const {
    return is_rehashing(editor_) || wanted_size(additions) || filter_is_due();
  }

  [[nodiscard]] bool lags_behind_the_settings() const;
  [[nodiscard]] std::optional<std::uint64_t> wanted_size(std::uint64_t additions) const;
  [[nodiscard]] bool is_done_at_once(std::uint64_t additions) const;
  [[nodiscard]] bool filter_is_due() const;

  Editor& editor_;
  /// Records committed and not yet paid for with a step. A writer that makes only one commit pays
  /// for a step too.
  std::uint64_t credit_ = 30;
  std::uint64_t capacity_ = 0;
  // Between these numbers of keys, a table without chains needs nothing. None lie between them
  // while it is being rehashed, or if it is fixed.
  std::uint64_t shrink_below_ = 0;
  std::uint64_t idle_below_ = 0;
  std::uint64_t layout_salt_ = ~std::uint64_t{0};
  std::uint64_t chained_after_rehash_ = 0;
};

}  // namespace hashdex::table
