#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "base/damage.hpp"
#include "io/locks.hpp"
#include "io/mapped_file.hpp"
#include "io/turn.hpp"
#include "log/folder.hpp"
#include "log/header.hpp"

namespace hashdex::log {

inline constexpr std::size_t header_copies = 2;
inline constexpr std::uint64_t manifest_bytes = header_copies * page_bytes;

/// The words through which the processes that have an index open hear of one another. They lie in
/// the manifest's first page. No checksum covers them, nothing rests on their reaching the disk,
/// and any value is valid. docs/concurrency.md says how they are used.
struct Signals {
  static constexpr std::uint64_t offset_bytes = page_bytes / 2;

  /// Changes whenever handles must look at the files again, and is odd while they must wait.
  alignas(64) std::atomic<std::uint64_t> epoch;
  /// Changes with the epoch if the table has been replaced or recovered.
  std::atomic<std::uint64_t> table_serial;
  /// Changes when a sync of the log fails, and is odd until the log has been written again.
  std::atomic<std::uint64_t> failed_syncs;
  /// Which directory the present writers came through.
  std::atomic<std::uint64_t> directory;

  /// Rises now and then while a writer keeps others waiting.
  alignas(64) std::atomic<std::uint64_t> heartbeat;

  /// Every commit changes these, so they are far from what every lookup reads.
  alignas(256) io::TurnWords turn;
};
static_assert(offsetof(Signals, heartbeat) == 64 && offsetof(Signals, turn) == 256);

/// The manifest's locks. Each writer also holds one that io::Turn names.
inline constexpr io::LockByte presence_lock{1};  ///< Shared by the writers whose table is sound.
inline constexpr io::LockByte update_lock{2};    ///< Held while the header is changed.

/// The two copies of the header, as read at one time.
struct Headers {
  Header newest;
  std::size_t newest_copy = 0;
  bool copies_agree = false;
  std::optional<std::size_t> broken_copy{};
};

/// The file `records`. It has two copies of the header, a page each, so that a torn write of one
/// leaves the other. It is changed in place, so that needs no room on the disk. Thread-safe.
///
/// In format 1 that file holds the records too. Its header then reads as that of a log whose only
/// segment is the file itself.
class Manifest {
 public:
  /// Throws unless the file has an intact header of a version that we know. `name` is where the
  /// file is, or will be once it is published.
  Manifest(io::File file, io::Mode mode, const std::filesystem::path& name);

  /// Fills a file that nobody else has open, without syncing it.
  static void write_new(const io::File& file, Header header);

  [[nodiscard]] const io::File& file() const { return mapping_.file(); }
  [[nodiscard]] const io::MappedFile& mapping() const { return mapping_; }
  [[nodiscard]] const Folder& folder() const { return folder_; }
  [[nodiscard]] io::Mode mode() const { return mode_; }
  [[nodiscard]] bool is_of_format_1() const { return is_of_format_1_; }
  [[nodiscard]] Signals& signals() const { return *signals_; }

  /// Whether it is still the manifest of its directory, wherever that is now.
  [[nodiscard]] bool is_in_place() const;

  /// Reads the header as it is now.
  [[nodiscard]] Headers read_headers() const;

  /// Whether that segment may be gone by now. It takes no turn to drop one.
  [[nodiscard]] bool has_dropped(SegmentNumber number) const {
    return number < read_headers().newest.first;
  }

  /// Lets `change` alter the header as it is now, and makes the result durable in both copies. If
  /// it returns false, they are only mended. It waits for others who are doing the same, so any
  /// thread of any writer may call it. Afterwards the epoch has changed. Returns false if only
  /// one copy could be written.
  bool update(const std::function<bool(Header&)>& change) const;

  /// Syncs the manifest, a segment or their directory. After a failure the kernel may drop the
  /// pages and tell nobody else, so that is noted in the signals, which stops all the writers.
  void sync_or_stop_writers(const std::function<void()>& sync) const;

  /// What the writers throw from then on.
  [[nodiscard]] Error stopped_writers() const {
    return {ErrorCode::io, file().path().parent_path(),
            "a sync has failed, so recent writes may not be on disk; reopen the index"};
  }

  /// On overlayfs, the first writer gets a copy of the file, and earlier mappings never show its
  /// changes. Reading by a system call does, so `mapping_shows_the_epoch` finds that out.
  [[nodiscard]] bool is_on_overlay() const { return is_on_overlay_; }
  [[nodiscard]] bool mapping_shows_the_epoch() const;

 private:
  io::Mode mode_;
  io::MappedFile mapping_;
  Folder folder_;
  bool is_of_format_1_ = read_headers().newest.version == 1;
  bool is_on_overlay_ = file().is_on_overlay();
  Signals* signals_;
};

/// The error for a file that ends too early.
[[nodiscard]] Damage cut_short(const std::filesystem::path& file, std::uint64_t size_bytes,
                               std::uint64_t wanted_bytes);

}  // namespace hashdex::log
