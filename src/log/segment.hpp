#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <optional>

#include "log/manifest.hpp"
#include "log/windows.hpp"

// A segment is a file that holds a stretch of the log:
//
//   0          512           1024             1536
//   | header   | synced end  | expiry summary | records ... | zeros, or the key list |
//
// Only the last segment, the head, takes new records. The others are sealed. Each header names the
// segment before it, so the manifest's word for the last one vouches for them all, and a segment
// that is missing, stale or from a copy of the index does not fit in.
//
// Segment 0 is different: it is the `records` file of format 1, taken over as it was.

namespace hashdex::log {

inline constexpr std::array<char, 8> segment_magic = {'h', 'a', 's', 'h', 'd', 'e', 'x', 'S'};
inline constexpr SegmentNumber format_1_segment{0};

struct SegmentHeader {
  std::array<char, 8> signature = segment_magic;
  Lineage lineage;
  SegmentNumber number{};
  Salt salt{};
  SegmentMark previous;
  std::uint64_t checksum = 0;

  /// With a new salt, and its checksum.
  [[nodiscard]] static SegmentHeader make(const Lineage& lineage, SegmentNumber number,
                                          const SegmentMark& previous);

  /// The start of a new file.
  [[nodiscard]] std::string bytes_before_the_records() const;

  /// Nothing unless the file begins with an intact one of that number.
  [[nodiscard]] static std::optional<SegmentHeader> read(const io::File& file,
                                                         SegmentNumber number);
};

/// Says that the log was synced up to an offset in this segment. It is written after the sync, and
/// so becomes durable with the next one.
struct SyncedEnd {
  static constexpr std::uint64_t position = 512;

  Offset end{};
  std::uint64_t checksum = 0;

  [[nodiscard]] static SyncedEnd make(Offset end, Salt salt) {
    return {end, hashing::xxh3(bytes_of(end), static_cast<std::uint64_t>(salt))};
  }
};

inline constexpr std::uint64_t first_record_position = 1536;
static_assert(Storable<SegmentHeader> && sizeof(SegmentHeader) == 80);

[[nodiscard]] constexpr Offset first_offset_in(SegmentNumber number) {
  return origin_of(number) + (number == format_1_segment ? manifest_bytes : first_record_position);
}

/// The number of the segment that follows one whose records end there.
[[nodiscard]] constexpr SegmentNumber number_after(Offset end) { return number_at(end) + 1; }

/// Whether a commit of that size should go to a new segment rather than to this one. Only a
/// segment's first commit may run on past the positions that its number covers.
[[nodiscard]] constexpr bool is_full(const SegmentMark& segment, std::uint64_t commit_bytes,
                                     std::uint64_t full_bytes) {
  const std::uint64_t end_bytes = segment.end - origin_of(segment.number);
  return end_bytes != first_record_position &&
         (end_bytes >= full_bytes || end_bytes + commit_bytes >= bytes_per_number);
}

/// Throws ErrorCode::no_space unless a log that begins with `first` can reach `end`, with that many
/// numbers to spare.
void require_room_in_ring(const std::filesystem::path& path, SegmentNumber first, Offset end,
                          std::uint64_t spare_numbers);

/// One segment of an open index. It is mapped when it is first read, and keeps no descriptor.
/// Successive Log objects share it. Thread-safe.
class Segment {
 public:
  /// `header` need not be what the file has, but the file is read only if it has that.
  Segment(std::shared_ptr<const Manifest> manifest, const SegmentHeader& header,
          const io::FileId& file_id, io::MappedFile::Growth growth);

  [[nodiscard]] const SegmentHeader& header() const { return header_; }
  [[nodiscard]] SegmentNumber number() const { return header_.number; }
  [[nodiscard]] Salt salt() const { return header_.salt; }
  [[nodiscard]] Offset origin() const { return origin_of(number()); }
  [[nodiscard]] Offset begin() const { return first_offset_in(number()); }
  [[nodiscard]] bool is_of_format_1() const { return number() == format_1_segment; }

  /// Where the segment with that number is in this manifest's log.
  [[nodiscard]] static std::filesystem::path path_of(const Manifest& manifest,
                                                     const std::filesystem::path& stem,
                                                     SegmentNumber number);
  [[nodiscard]] std::filesystem::path path() const;

  /// These throw Damage if the file has gone or is another one.
  [[nodiscard]] io::File open(io::Mode mode) const;
  [[nodiscard]] const io::MappedFile& mapping() const;

  /// Maps the segment through a descriptor that the caller has, or catches up with its length.
  const io::MappedFile& map_through(io::File file) const;

  /// The file's bytes, having caught up with its length if they did not reach `end`.
  [[nodiscard]] std::string_view bytes_up_to(Offset end) const;

  /// Lets the fast path reach as much of the segment as is mapped.
  void show_in(Windows& windows) const;

  /// Reads a record from `bytes`, which are the file's. Returns false unless one is intact there.
  [[nodiscard, gnu::always_inline]] bool read(std::string_view bytes, Offset offset,
                                              const hashing::Secret& secret, Located& found) const {
    if (offset - origin() >= bytes.size()) return false;
    if (is_of_format_1()) [[unlikely]]
      return read_format_1(bytes, offset, secret, found);
    return log::read(bytes.substr(offset - origin()), offset, salt(), secret, found);
  }

  /// What seems to be the key and the value of the record there, unverified.
  [[nodiscard]] Record guess(std::string_view bytes, Offset offset) const;

  /// The key list of a sealed segment whose records end at `end`, if it has an intact one. It looks
  /// only once.
  [[nodiscard]] std::string_view key_list(Offset end) const;

  /// What its note says, or 0.
  [[nodiscard]] Offset synced_end() const;

  [[nodiscard]] Damage damage_at(Offset offset) const;

 private:
  [[nodiscard]] bool read_format_1(std::string_view bytes, Offset offset,
                                   const hashing::Secret& secret, Located& found) const;

  std::shared_ptr<const Manifest> manifest_;
  SegmentHeader header_;
  io::FileId file_id_;
  io::MappedFile::Growth growth_;

  mutable io::Mutex mutex_;  ///< Guards the making of the mapping, and the windows onto it.
  mutable std::optional<io::MappedFile> mapping_;
  mutable std::atomic<bool> is_mapped_ = false;
  static constexpr std::uint64_t unknown = ~std::uint64_t{0};
  mutable std::atomic<std::uint64_t> key_list_bytes_ = unknown;  ///< 0 if it has no intact one.
};

}  // namespace hashdex::log
