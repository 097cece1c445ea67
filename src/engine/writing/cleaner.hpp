#pragma once

#include "engine/writing/committer.hpp"

namespace hashdex::engine {

/// Gets back the room of dead records, in small steps. It takes the oldest segment and appends its
/// live records again, as ordinary commits, so that the segment can be dropped. Since no older
/// record is left then, the segment's tombstones go with it, and no erased key can come back. A
/// live record that has expired is replaced by a tombstone.
///
/// It goes through a segment twice. The table says which records are live, and a page of the table
/// could be out of date, if the disk has lost a write. An old value would then be appended as if it
/// were the newest. So the first pass, the audit, only adds up what the table says, and that must
/// come to the segment's tally before the second pass moves anything.
///
/// How far it has come is in the table's header, so any writer can take the next step. A Session
/// owns it, and calls it only while it has the writers' turn, with a table that is dirty.
class Cleaner {
 public:
  explicit Cleaner(Committer& committer) : committer_(committer) {}

  /// No record before this offset is live.
  [[nodiscard]] log::Offset cursor() const;

  /// The segments before this one can be dropped.
  [[nodiscard]] log::SegmentNumber first_needed() const;

  /// The length of the records that are dead and not yet passed.
  [[nodiscard]] std::uint64_t dead_bytes() const;

  /// About how much of the live records has expired.
  [[nodiscard]] std::uint64_t expired_bytes() const;

  /// The live bytes in the segments up to that one.
  [[nodiscard]] std::uint64_t live_bytes_up_to(log::SegmentNumber last) const;

  /// Whether, with that much expired, there is more to get back than the index should put up with.
  [[nodiscard]] bool is_due(std::uint64_t expired_bytes) const;

  /// Goes on through about that many bytes of the oldest segment, or to the end of the pass.
  /// Returns how many it has read.
  std::uint64_t step(std::uint64_t most_bytes, std::uint64_t most_spare_bytes = gibibyte);

 private:
  [[nodiscard]] std::uint64_t tally_of(const log::Part& part) const;
  [[nodiscard]] std::uint64_t audit(const log::Log& log, const log::Part& part, log::Offset from,
                                    std::uint64_t most_bytes);
  [[nodiscard]] std::uint64_t move_live_records(const log::Log& log, const log::Part& part,
                                                std::uint64_t most_bytes, const Claim& claim);
  void move(const log::Log& log, const log::Located& located, const Claim& claim);
  void require_room_for(const log::Part& part) const;
  void begin_at(log::Offset offset);

  Committer& committer_;
  compression::Arena arena_;
  std::string compressed_;
};

}  // namespace hashdex::engine
