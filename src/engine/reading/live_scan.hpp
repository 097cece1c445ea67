#pragma once

#include <map>
#include <unordered_set>

#include "engine/reading/view.hpp"
#include "log/scanner.hpp"
#include "table/prefetch.hpp"

namespace hashdex::engine {

/// Yields the records that were live at a snapshot, whatever the writers do afterwards. Iteration,
/// copies and `check` all read an index through it. It takes no account of deadlines.
///
/// It reads the records up to the snapshot in order, and asks the table about each. One that the
/// table still holds was live. One that it does not hold was dead, unless its key has been written
/// since; the last such record of each key is kept back and yielded at the end. If too much has
/// been written to keep track of, it builds a table of its own from the snapshot's records.
///
/// A table may be out of date and yet pass every checksum, if the disk has lost a write. So before
/// the scan ends, it compares what it was told with the snapshot's digest. That also shows whether
/// damaged bytes held a live record, so the scan passes over them until then.
///
/// Its caller owns it and uses it on one thread at a time. It keeps the segments mapped, and relies
/// on committed records never changing.
class LiveScan {
 public:
  /// Whether the table may go unasked if the counts show that no record is dead.
  enum class Lookups { if_needed, always };

  /// The snapshot must come from Snapshot::with_records.
  explicit LiveScan(Snapshot snapshot, const Progress& progress = {},
                    Lookups lookups = Lookups::if_needed);

  [[nodiscard]] const log::Log& log() const { return snapshot_.log(); }

  /// Null at the end. The result lasts until the next call, and the key and the value that it
  /// points to while the scan lives. Throws Damage, after which it must not be used.
  [[nodiscard]] const log::Located* next();

 private:
  struct Candidate {
    log::Located located;
    bool is_held = false;
  };

  [[nodiscard]] bool read_record(log::Located& located);
  void verify();
  void read_block();
  [[nodiscard]] bool ask_table(std::span<Candidate> block);
  [[nodiscard]] bool try_to_note_writes_up_to(log::Offset end);
  void keep_back_if_written_later(std::span<const Candidate> block);
  void renew_table();

  Snapshot snapshot_;
  std::shared_ptr<const TableView> table_;
  bool all_are_live_;
  log::Scanner scanner_;
  ProgressMeter meter_;

  log::Located single_;
  std::array<Candidate, table::prefetch_block_keys> block_;
  std::size_t block_size_ = 0;
  std::size_t block_position_ = 0;

  bool has_met_a_held_record_ = false;
  std::uint64_t digest_ = 0;
  std::optional<Damage> first_damage_;
  bool is_verified_ = false;

  std::shared_ptr<const log::Log> later_log_;
  log::Offset noted_end_;
  /// A key that merely has the same hash does no harm: if its record was dead, a later one
  /// replaces that among those that are kept back.
  std::unordered_set<log::KeyHash> written_later_;
  std::map<std::string_view, log::Located> kept_back_;
};

}  // namespace hashdex::engine
