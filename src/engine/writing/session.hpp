#pragma once

#include "engine/directory/locked_directory.hpp"
#include "engine/reading/current_view.hpp"
#include "engine/writing/cleaner.hpp"
#include "io/clock.hpp"

namespace hashdex::engine {

/// One handle's writing to one table, in the order that docs/durability.md gives. It changes
/// nothing until the first write, which marks the table dirty, and the last writer to close makes
/// that clean again. All upkeep is done in small steps around the commits.
///
/// A Writer owns it, and calls it only while it has the writers' turn. The directory and the
/// current view must outlive it.
class Session {
 public:
  /// Opens the index, recovering it if need be, and shares it with the handle's readers. See
  /// `open_for_writing` for `was_watched`.
  Session(LockedDirectory& directory, CurrentView& current, bool cleans, bool was_watched);

  [[nodiscard]] Committer& committer() { return committer_; }
  [[nodiscard]] Cleaner& cleaner() { return cleaner_; }
  [[nodiscard]] LockedDirectory& directory() const { return directory_; }
  [[nodiscard]] table::TableFile& table() const { return *table_; }
  [[nodiscard]] const log::Log& log() const { return committer_.log(); }
  [[nodiscard]] const table::Finder& finder() const { return committer_.finder(); }
  [[nodiscard]] const table::Counts& counts() const { return committer_.counts(); }

  /// Whether the files are those that this session knows. Otherwise call `try_to_follow_epoch`.
  [[nodiscard]] bool is_in_epoch() const { return signals_.epoch == epoch_; }

  /// Takes up changes to the log and the settings. Returns false if the table has been replaced or
  /// needs recovery, which takes a new session.
  [[nodiscard]] bool try_to_follow_epoch();

  /// Whether the next write finds the table dirty, and so need not wait for the disk.
  [[nodiscard]] bool is_dirty() const { return is_dirty_; }
  void make_dirty();

  /// Starts to fetch the key's groups from memory, and returns its hash.
  [[nodiscard]] log::KeyHash prepare_for(std::string_view key) {
    const log::KeyHash hash = finder().hash(key);
    finder().prefetch_group(table::fingerprint_of(hash));
    finder().prefetch_group(table::fingerprint_of(hash), 1);  // A new key often goes there.
    table_->count_lookups(lookups_, log(), 1);
    return hash;
  }

  /// The key's record, whether or not its deadline has passed.
  [[nodiscard]] table::Lookup find(std::string_view key, log::KeyHash hash) const {
    return finder().find_for_writer(log(), key, hash);
  }

  void commit(const log::Record& record, log::KeyHash hash, Durability durability) {
    if (compresses_) [[unlikely]]
      return compress_and_commit(log::Record(record), hash, durability);
    commit_as_it_is(record, hash, durability);
  }

  /// Commits `count` encoded records as one.
  void commit(std::string_view encoded, std::uint64_t count, Durability durability);

  void sync();

  /// Syncs, and leaves the table clean unless other writers have the index open.
  void close();

  /// Changes the manifest durably.
  void update_manifest(const std::function<void(log::Header&)>& change);
  void set_columns(const Columns& columns);

  /// Trains the dictionary, if the index is to be compressed, has none, and has enough values.
  void train_dictionary();

  /// Takes one step of cleaning, with the reserve's help if the disk is full.
  void clean_by_any_means(std::uint64_t most_spare_bytes = gibibyte);

  /// Drops the segments that cleaning has passed, and waits until their room is free.
  void drop_segments_now(bool counts_rounds = true);

 private:
  void commit_as_it_is(const log::Record& record, log::KeyHash hash, Durability durability) {
    try {
      before_commit();
      const std::uint64_t lasting_bytes = this->lasting_bytes();
      committer_.commit(record, hash, durability);
      after_commit(record.size_bytes(), lasting_bytes);
    } catch (const Error&) {
      retry_with_more_room(log::Record(record), hash, durability);
    }
  }

  // Some checks cost as much as a put. They are done after a pause of some microseconds, in which
  // the caller could have done anything, and otherwise about once a millisecond.
  void before_commit() {
    constexpr std::uint64_t pause_cycles = 1U << 14U;
    const std::uint64_t now = io::cycles();
    const std::uint64_t idle_cycles = now - std::exchange(last_commit_cycles_, now);
    if (idle_cycles > pause_cycles || now >= next_check_cycles_) [[unlikely]]
      check_files(idle_cycles);
  }

  [[nodiscard]] std::uint64_t lasting_bytes() const {
    return counts().live_bytes - counts().expiring_bytes;
  }

  // A commit pays for cleaning by what it has made dead or expiring, and a little for the rest.
  void after_commit(std::uint64_t size_bytes, std::uint64_t lasting_bytes_before) {
    cleaning_debt_bytes_ += size_bytes + size_bytes / 8 + lasting_bytes_before - lasting_bytes();
    if (cleaning_debt_bytes_ >= most_debt_bytes_) [[unlikely]]
      pay_for_cleaning();
  }

  void compress_and_commit(const log::Record& record, log::KeyHash hash, Durability durability);
  void retry_with_more_room(const log::Record& record, log::KeyHash hash, Durability durability);
  void retry_with_more_room(bool only_erases, const std::function<void()>& commit);
  [[nodiscard]] bool try_to_reclaim(log::SegmentNumber last);
  void check_files(std::uint64_t idle_cycles);
  void require_linked() const;
  void pay_for_cleaning() noexcept;
  void clean_as_due(std::uint64_t debt_bytes);
  void start_sealing_if_due();
  void note_cleaning_failure(std::string_view message) noexcept;
  [[nodiscard]] bool has_segments_to_drop() const;
  [[nodiscard]] std::shared_ptr<const View> enter_epoch(std::uint64_t epoch);
  Session(LockedDirectory& directory, CurrentView& current, bool cleans, MappedIndex index);

  LockedDirectory& directory_;
  CurrentView& current_;
  log::Signals& signals_;
  std::shared_ptr<table::TableFile> table_;
  Committer committer_;
  Cleaner cleaner_{committer_};
  bool cleans_;

  std::uint64_t table_serial_ = signals_.table_serial;
  std::uint64_t epoch_ = 1;
  bool is_dirty_ = false;
  bool compresses_ = false;

  io::LookupCounter lookups_;
  std::uint64_t last_commit_cycles_ = 0;
  std::uint64_t next_check_cycles_ = 0;
  std::uint64_t most_debt_bytes_;
  std::uint64_t cleaning_debt_bytes_ = most_debt_bytes_;  ///< So that even one commit pays.
  std::uint64_t next_training_bytes_;
  bool owes_sealing_ = false;
  std::string compressed_;
  io::BackgroundTask unmapping_;
};

}  // namespace hashdex::engine
