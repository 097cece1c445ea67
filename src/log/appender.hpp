#pragma once

#include <span>
#include <string>

#include "io/background_task.hpp"
#include "log/expiry_summary.hpp"
#include "log/log.hpp"

namespace hashdex::log {

/// The writing side of the log's head. It keeps all that lies beyond the last commit zero. Each
/// writing handle has one, and calls it only while it has the writers' turn.
class Appender {
 public:
  /// Takes up the log as another writer, or a change of epoch, has left it. `end` is the end of the
  /// last commit, and lies in the head.
  void follow(std::shared_ptr<const Log> log, Offset end);
  void follow(Offset end) { end_ = end; }

  /// The reference stays the same as the log is replaced.
  [[nodiscard]] const std::shared_ptr<const Log>& log() const { return log_; }
  [[nodiscard]] Offset end() const { return end_; }

  /// Call before the first append to a head that was closed, or whose writer died. Wipes, for good,
  /// whatever a crash left beyond the last commit: intact records there could come to life once new
  /// ones fill the gap before them.
  void prepare();

  /// Whether a commit of that size can be appended. If not, call `grow`.
  [[nodiscard]] bool has_room(std::uint64_t size_bytes) const {
    return end_ - origin_ + size_bytes <= bytes_.size();
  }

  struct Growth {
    std::uint64_t needed_bytes = 0;      ///< For the next commit.
    std::uint64_t most_spare_bytes = 0;  ///< What it may allocate beyond that, if there is room.
    std::uint64_t segment_bytes = 0;
  };

  /// Whether the commit should go to a new segment.
  [[nodiscard]] bool is_full(const Growth& growth) const {
    return log::is_full({log_->head().number(), salt_, end_}, growth.needed_bytes,
                        growth.segment_bytes);
  }

  /// Makes room in the head.
  void grow(const Growth& growth);

  /// Seals the head and begins a new one, with room as `grow` makes it. Nothing is synced: see
  /// sealing.hpp. If it throws, the log is as it was, or has an empty segment more.
  void begin_segment(const Growth& growth);

  /// Whether it has done so since the last call.
  [[nodiscard]] bool take_news_of_a_sealed_segment() { return std::exchange(has_sealed_, false); }

  /// Its thread keeps a segment mapped while it runs.
  void wait_for_its_thread() { faulting_.join(); }

  /// Writes one commit, for which there is room. If that fails, nothing of it stays.
  void append(const Record& record, KeyHash hash) {
    const std::uint64_t size_bytes = record.size_bytes();
    if (commits_since_sync_ < commits_to_write || record.is_expiring()) [[unlikely]]
      return append_by_any_means(Record(record), hash);
    encode_at(end_, record, hash, bytes_.subspan(end_ - origin_, size_bytes));
    end_ = end_ + size_bytes;
  }

  /// The same for a commit of one or more records that `log::append` has encoded.
  void append(std::string_view encoded);

  /// Takes back the commit that began at `begin`, the last one.
  void retract(Offset begin) noexcept;

  /// Makes the commits in the head durable.
  void sync();

  /// Notes in the head that the log is synced up to its end. The note becomes durable with the next
  /// sync.
  void note_synced_end() noexcept;

  /// Brings the head's expiry summary up to date.
  void note_deadlines() noexcept;

 private:
  // A store through the mapping is far cheaper than a write, but it dirties a whole huge page for
  // the next sync. So this many commits after a sync are written, in case another follows soon.
  static constexpr std::uint64_t commits_to_write = 256;

  void encode_at(Offset offset, const Record& record, KeyHash hash, std::span<char> out) const {
    encode(record, out.data());
    set_checksum(out, record.payload_bytes(), Binding::of(hash, offset, salt_));
  }

  [[nodiscard]] const io::File& file() const { return file_->file(); }
  [[nodiscard]] std::uint64_t length_to_grow_to(std::uint64_t end_bytes,
                                                const Growth& growth) const;
  void refresh();
  void append_by_any_means(const Record& record, KeyHash hash);
  template <typename Fill>
  void append_with(std::uint64_t size_bytes, const Fill& fill);
  void prepare_next_pages(const Growth& growth);

  std::shared_ptr<const Log> log_;
  std::shared_ptr<const io::OwnFile> file_;
  Offset origin_{};
  Salt salt_{};
  std::span<char> bytes_;  ///< The head, as far as it can take records without `grow`.
  Offset end_{};

  bool has_sealed_ = false;
  Offset noted_end_{};
  std::uint64_t grown_bytes_ = 0;  ///< By this writer.
  std::uint64_t bytes_since_sync_ = 0;
  std::uint64_t commits_since_sync_ = 0;
  std::uint64_t written_back_bytes_ = 0;
  std::string buffer_;
  ExpirySummary deadlines_;
  io::BackgroundTask faulting_;
};

}  // namespace hashdex::log
