#pragma once

#include "log/appender.hpp"
#include "log/room.hpp"
#include "log/sealing.hpp"
#include "table/apply.hpp"
#include "table/maintenance.hpp"

namespace hashdex::engine {

/// What a commit needs room for.
struct Claim {
  /// Erases and cleaning get room back, so they go on even if the reserve is not full.
  bool frees_room = false;
  /// How much more than this commit is likely to follow.
  std::uint64_t most_spare_bytes = gibibyte;
};

/// Adds commits to an index: it does the table's maintenance that is due, makes room in the log,
/// appends the commit, and applies it. If that fails, the keys and values are as they were.
///
/// A Session owns it, and calls it only while it has the writers' turn. The table must outlive it,
/// and be dirty before the first commit.
class Committer {
 public:
  Committer(table::TableFile& table, std::shared_ptr<const log::Log> log);

  [[nodiscard]] table::Editor& editor() { return editor_; }
  [[nodiscard]] log::Appender& appender() { return appender_; }
  [[nodiscard]] table::Maintenance& maintenance() { return maintenance_; }
  [[nodiscard]] log::Sealer& sealer() { return sealer_; }
  [[nodiscard]] const std::shared_ptr<const log::Log>& shared_log() const {
    return appender_.log();
  }
  [[nodiscard]] const log::Log& log() const { return *appender_.log(); }
  [[nodiscard]] const table::Header& header() const { return editor_.header(); }
  [[nodiscard]] const table::Finder& finder() const { return editor_.finder(); }
  [[nodiscard]] const table::Counts& counts() const { return editor_.counts(); }
  [[nodiscard]] const log::Settings& settings() const { return log().header().settings; }

  /// As of the last time that the log grew.
  [[nodiscard]] const log::Room& room() const { return room_; }
  [[nodiscard]] std::uint64_t most_live_bytes_in_a_segment() const;

  /// Takes up the table, and the end of the log, as other writers have left them.
  void catch_up() {
    const bool has_new_shape = editor_.reload();
    if (has_new_shape) maintenance_.reload();
    appender_.follow(counts().applied_end);
  }

  /// The same, and opens the log again, since its segments or settings may have changed.
  void reopen_log();

  /// The record is appended before its key is looked up, so that a group which the caller has
  /// prefetched arrives meanwhile.
  void commit(const log::Record& record, log::KeyHash hash, Durability durability) {
    if (!maintenance_.is_surely_not_due(1)) [[unlikely]]
      maintain_before(record.key, hash, record.tombstone);
    const std::uint64_t size_bytes = record.size_bytes();
    if (!appender_.has_room(size_bytes) || durability == Durability::sync) [[unlikely]]
      make_room(size_bytes, {.frees_room = record.tombstone}, durability);
    const auto located = log::Located::at(appender_.end(), record, hash);
    appender_.append(record, hash);
    apply_or_retract(located.offset, durability, [&] {
      const table::Lookup before = finder().find_for_writer(log(), record.key, hash);
      editor_.transact(table::Editor::Work::record,
                       [&] { table::apply(editor_, settings(), located, before); });
    });
  }

  /// Commits `count` encoded records as one.
  void commit(std::string_view encoded, std::uint64_t count, const Claim& claim,
              Durability durability);

  /// Commits a record in the place of a live one of the same key, which the caller has looked up.
  void replace(const table::Lookup& before, const log::Record& record, log::KeyHash hash,
               const Claim& claim);

  /// Seals the head, which must not be empty.
  void begin_segment(const Claim& claim);

  /// Makes the manifest list all the segments from `first` on, and no others, and waits for that.
  void seal_and_drop_now(log::SegmentNumber first = {}, bool counts_rounds = true);

 private:
  template <typename Apply>
  void apply_or_retract(log::Offset begin, Durability durability, const Apply& apply) {
    try {
      if (durability == Durability::sync) appender_.sync();
      apply();
    } catch (...) {
      appender_.retract(begin);
      throw;
    }
    HASHDEX_ASSERT(appender_.end() == counts().applied_end);
    if (durability == Durability::sync) appender_.note_synced_end();
  }

  void maintain_before(std::string_view key, log::KeyHash hash, bool erases);
  void make_room(std::uint64_t size_bytes, const Claim& claim, Durability durability);
  [[nodiscard]] log::Appender::Growth plan_growth(std::uint64_t size_bytes, const Claim& claim);
  void begin_segment(const log::Appender::Growth& growth, const Claim& claim);
  void move_on_to_the_head();

  log::Appender appender_;
  table::Editor editor_;
  table::Maintenance maintenance_{editor_};
  log::Room room_;
  log::Sealer sealer_;
};

}  // namespace hashdex::engine
