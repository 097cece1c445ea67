#pragma once

#include <memory>
#include <span>
#include <vector>

#include "compression/arena.hpp"
#include "compression/dictionary.hpp"
#include "hashdex/columns.hpp"
#include "log/segment.hpp"

namespace hashdex::log {

/// A segment, and where its records end.
struct Part {
  std::shared_ptr<const Segment> segment;
  Offset end = no_limit;           ///< The head has none yet.
  std::uint64_t bytes_before = 0;  ///< Of the records in the log's earlier segments.

  [[nodiscard]] bool is_sealed() const { return end != no_limit; }
};

/// The log as it is in one epoch: the manifest's header, and the segments. Records go on being
/// appended to its head. For any other change, its owner opens a new Log, which shares the segments
/// that are still there. Any thread may call it.
class Log {
 public:
  enum class Mapping {
    on_first_use,  ///< So that an idle handle keeps few dropped segments on the disk.
    at_once,       ///< So that it stays whole whatever becomes of the files.
  };

  /// The segments that `header` lists, and those that were begun after them. Throws Damage if one
  /// is missing, cut short or not the one that is listed.
  Log(std::shared_ptr<const Manifest> manifest, const Header& header, Mapping mapping,
      const Log* earlier = nullptr);

  /// The same with the header as it is now, even while segments are dropped.
  [[nodiscard]] static std::shared_ptr<const Log> open(
      const std::shared_ptr<const Manifest>& manifest, Mapping mapping,
      const Log* earlier = nullptr);

  [[nodiscard]] const std::shared_ptr<const Manifest>& manifest() const { return manifest_; }
  [[nodiscard]] const Header& header() const { return header_; }
  [[nodiscard]] const hashing::Secret& secret() const { return header_.secret; }
  [[nodiscard]] const Windows& windows() const { return windows_; }

  /// Oldest first. There is at least one.
  [[nodiscard]] std::span<const Part> parts() const { return parts_; }
  [[nodiscard]] const Segment& head() const { return *parts_.back().segment; }
  [[nodiscard]] Offset begin() const { return parts_.front().segment->begin(); }

  /// Whether the manifest has yet to list the head.
  [[nodiscard]] bool has_unlisted_segments() const { return head().number() != header_.last; }

  /// The last part that begins at or before the offset, or else the first.
  [[nodiscard]] const Part& part_at(Offset offset) const;
  [[nodiscard]] Offset offset_of(Reference reference) const {
    const Offset origin = parts_.front().segment->origin();
    return origin + reference.bytes_past(origin);
  }

  /// Whether a record could begin or end there.
  [[nodiscard]] bool holds(Offset offset) const;

  /// How many bytes of records lie before the offset.
  [[nodiscard]] std::uint64_t bytes_before(Offset offset) const;

  /// How far the log is known to be on the disk, so that anything but whole commits below it is
  /// damage.
  [[nodiscard]] Offset synced_end() const;

  /// Throws Damage if the files end before `end`.
  void require_length(Offset end) const;

  /// The verified record that a commit has given this reference. Throws Damage if there is none.
  /// If the index is cold, it asks the disk for a long value in one piece.
  [[nodiscard]] Located at(Reference reference, bool is_cold = false) const;

  /// The same, but from the key list if there is one, and then without the value.
  [[nodiscard]] Located key_at(Reference reference) const;

  /// The key list of a part, if it has one and is known to be on the disk.
  [[nodiscard]] std::string_view key_list_of(const Part& part) const;

  /// Asks the disk for the start of a record, and does not wait for it.
  void request(Reference reference) const;

  /// The value of a record as it was put. If that is compressed, it is expanded into the arena.
  [[nodiscard]] std::string_view value_of(const Record& record, compression::Arena& arena) const {
    return record.compressed ? expand(record.value, arena) : record.value;
  }

  /// Null if there is none, or no intact copy of it.
  [[nodiscard]] const std::shared_ptr<const compression::Dictionary>& dictionary() const {
    return dictionary_;
  }

  /// Throws Damage if their file is.
  [[nodiscard]] std::optional<Columns> columns() const;

  /// The mappings of the segments from an offset on. While the result lives, their bytes stay
  /// valid, also in a forked child.
  [[nodiscard]] std::vector<std::shared_ptr<const void>> keep_mapped(Offset from, Offset to) const;

  /// For io::AdaptiveReads.
  [[nodiscard]] std::vector<const io::MappedFile*> mappings() const;

  /// The length of all its files together.
  [[nodiscard]] std::uint64_t file_bytes() const;

 private:
  [[nodiscard]] std::string_view expand(std::string_view stored, compression::Arena& arena) const;
  void load_attachments(const Log* earlier);

  mutable Windows windows_;
  std::shared_ptr<const Manifest> manifest_;
  Header header_;
  std::vector<Part> parts_;
  std::shared_ptr<const compression::Dictionary> dictionary_;
  std::shared_ptr<const Columns> columns_;
};

/// A compressed value as it was put, or a null view if it cannot be expanded.
[[nodiscard]] std::string_view try_to_expand(const compression::Dictionary* dictionary,
                                             std::string_view stored, compression::Arena& arena);

/// Removes the files of segments and attachments that the log does not have: those that are dropped
/// or replaced, and what unfinished work has left. Only for the holder of the writers' turn. What
/// it cannot remove, or a copy of the header on the disk may still name, a later call will.
void remove_stray_files(const Log& log) noexcept;

}  // namespace hashdex::log
