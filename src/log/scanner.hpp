#pragma once

#include "base/progress.hpp"
#include "log/key_list.hpp"
#include "log/log.hpp"

namespace hashdex::log {

/// Reads a stretch of the log in order, from one segment to the next. For one thread at a time. The
/// log must outlive it.
class Scanner {
 public:
  enum class Reading {
    records,  ///< It verifies each record.
    keys,     ///< It uses the key lists, where there are any, and then gives no value.
  };

  Scanner(const Log& log, Offset begin, Offset end, Reading reading = Reading::records);

  /// The same for a segment that is not part of a Log.
  Scanner(const Part& part, const hashing::Secret& secret, Offset begin = {});

  /// False at the end of the stretch, or at bytes that are no intact record.
  [[nodiscard, gnu::always_inline]] bool next(Located& found) {
    if (list_.size() != 0) [[unlikely]]
      return next_in_list(found);
    const std::uint64_t at_bytes = position_ - segment_->origin();
    if (at_bytes >= next_request_bytes_) [[unlikely]]
      read_ahead();
    // The processor's own prefetching stops at the end of each page.
    __builtin_prefetch(bytes_.data() + at_bytes + page_bytes);
    if (!segment_->read(bytes_, position_, secret_, found)) return false;
    move_to(position_ + found.size_bytes);
    return true;
  }

  /// The end of one segment counts as the beginning of the next, unless the stretch ends there.
  [[nodiscard]] Offset position() const { return position_; }
  [[nodiscard]] bool at_end() const { return position_ >= end_; }
  [[nodiscard]] const Segment& segment() const { return *segment_; }

  /// The length of the log's records before the position, for reporting progress.
  [[nodiscard]] std::uint64_t bytes_before() const {
    return part_->bytes_before + (position_ - segment_->begin());
  }

  [[nodiscard]] Damage damage() const { return segment_->damage_at(position_); }

  /// Moves on from damaged bytes to the next intact record, or to the end of their segment. Returns
  /// where they ended.
  Offset skip_damage();

  /// Reads all that is left. Calls `on_record(located)` for each intact record, and
  /// `on_damage(segment, begin, end)` for each stretch of bytes between them.
  template <typename OnRecord, typename OnDamage>
  void salvage(ProgressMeter meter, const OnRecord& on_record, const OnDamage& on_damage) {
    for (Located found; !at_end();) {
      meter.reach(bytes_before());
      if (next(found)) {
        on_record(found);
      } else {
        const Segment& damaged = *segment_;
        const Offset begin = position_;
        on_damage(damaged, begin, skip_damage());
      }
    }
  }

 private:
  void move_to(Offset position) {
    position_ = position;
    if (position_ >= part_->end && !at_end()) [[unlikely]]
      enter(part_ + 1);
  }

  void enter(const Part* part);
  void read_ahead();
  [[nodiscard]] bool next_in_list(Located& found);

  const Log* log_with_lists_ = nullptr;
  const hashing::Secret& secret_;
  const Part* part_ = nullptr;
  const Segment* segment_ = nullptr;
  std::string_view bytes_;  ///< The segment's file, up to the end of what is to be read there.
  Offset position_;
  Offset end_;
  std::uint64_t next_request_bytes_ = 0;
  std::uint64_t lead_bytes_ = 16 * kibibyte;
  KeyList list_;
  std::size_t next_in_list_ = 0;
};

/// The part of the log in which to look for commits.
struct ScanRange {
  Offset begin{};        ///< By default, where the log does.
  Offset trusted_end{};  ///< Whole commits are known to reach this far.
};

/// The end of the last whole commit from the range's beginning on. Throws Damage if that is below
/// its trusted end.
[[nodiscard]] Offset end_of_commits(const Log& log, const ScanRange& range);

}  // namespace hashdex::log
