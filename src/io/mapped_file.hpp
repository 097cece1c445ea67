#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "base/arithmetic.hpp"
#include "base/bytes.hpp"
#include "io/file.hpp"
#include "io/forks.hpp"

namespace hashdex::io {

/// A file that is mapped whole and may grow. Thread-safe.
///
/// The mapping reaches past the end of the file, so most growth needs no new one. An outgrown
/// mapping is kept, so every pointer stays valid for the life of the object. Faults read one page
/// each; a scan asks for more with ReadAhead.
class MappedFile {
 public:
  enum class Access {
    read,
    write,
    copy_on_write,  ///< Stores stay in this process. Such a mapping does not follow growth.
  };

  enum class Growth { expected, none };

  MappedFile(File file, Access access, Growth growth = Growth::expected);
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile();

  [[nodiscard]] const File& file() const { return file_; }
  [[nodiscard]] Access access() const { return access_; }

  /// The file as far as it was last seen to reach.
  [[nodiscard]] std::span<char> writable() const {
    const std::uint64_t size = size_bytes_.load(std::memory_order_acquire);
    return {base_.load(std::memory_order_acquire), size};
  }
  [[nodiscard]] std::string_view bytes() const {
    const std::span<char> all = writable();
    return {all.data(), all.size()};
  }

  /// Catches up with the file's length, and returns bytes().
  std::string_view refresh() const;

  /// The same once the file is closed. `same` is the file, opened again.
  void refresh_through(const File& same) const { cover(same, same.size_bytes()); }

  /// Gives up the descriptor. Only before another thread uses this object.
  void close_file() { file_.close(); }

  /// From now on a forked child finds zeros in place of the file, so that it does not keep the file
  /// on the disk; unless `keep_mapped` is in force at the fork.
  void keep_from_children();
  [[nodiscard]] bool is_lost_by_fork() const { return is_lost_by_fork_; }

  /// Extends the file with allocated zeros, if it is shorter.
  void grow(std::uint64_t size_bytes);

  /// Call before storing to a range of a file that was there already; see allocate_missing.
  void prepare_for_stores(std::uint64_t begin_bytes = 0,
                          std::uint64_t end_bytes = ~std::uint64_t{0}) const;

  /// Reads a range, aligned to huge pages, into the page cache in large pieces, and waits for it.
  void load(std::uint64_t begin_bytes, std::uint64_t end_bytes) const;

  /// Takes the page faults that stores to a newly allocated range would, in huge pages if it can.
  /// It is only a hint, and changes no byte.
  void prefault(std::uint64_t begin_bytes, std::uint64_t end_bytes) const;

  /// Asks the disk for bytes of the mapping that are about to be read, and does not wait for them.
  void request(std::string_view wanted) const;

  /// The same, if they span several pages and may be cold. They then come in one request rather
  /// than one for each page.
  void request_if_cold(std::string_view wanted) const {
    if (wanted.size() > 2 * page_bytes && (is_cold() || wanted.size() > 256 * kibibyte))
      request(wanted);
  }

  /// Whether recent reads have waited for the disk. It is taken to be so until AdaptiveReads knows.
  [[nodiscard]] bool is_cold() const { return is_cold_.load(std::memory_order_relaxed); }
  void note_coldness(bool is_cold_now) const {
    if (is_cold() != is_cold_now) is_cold_ = is_cold_now;
  }

  /// Takes the whole huge pages of a range out of this process's resident memory. They stay in the
  /// page cache, with their changes.
  void release_pages(std::uint64_t begin_bytes, std::uint64_t end_bytes) const;

  /// Keeps every pointer into the file valid after this object is gone, but not its descriptor
  /// open.
  [[nodiscard]] std::shared_ptr<const void> keep_mapped() const { return regions_; }

  /// Closes the file, and gives back the address space beyond its end, so that thousands can be
  /// mapped. Only for a file that never changes, and before another thread uses this object.
  void keep_only_the_mapping() const;

  /// Only for a file that no reader can have mapped yet.
  void truncate(std::uint64_t size_bytes);

 private:
  struct Region;
  void cover(const File& file, std::uint64_t size_bytes, Growth growth = Growth::expected) const;
  [[nodiscard]] int try_to_map(const File& file, std::uint64_t length_bytes) const;
  void drop_stray_pages(std::uint64_t begin_bytes, std::uint64_t end_bytes) const;

  mutable File file_;
  Access access_;
  mutable std::atomic<char*> base_ = nullptr;
  mutable std::atomic<std::uint64_t> size_bytes_ = 0;
  mutable std::atomic<bool> is_cold_ = true;
  mutable Mutex mutex_;
  std::shared_ptr<std::vector<Region>> regions_;
  bool is_lost_by_fork_ = false;
  std::optional<InForkedChild> disowning_;
};

/// Keeps the disk ahead of a forward scan through a mapping.
class ReadAhead {
 public:
  /// The scan will stop at `end_bytes`.
  ReadAhead(const File& file, std::uint64_t end_bytes) : file_(&file), end_bytes_(end_bytes) {}

  void reach(std::uint64_t offset_bytes) {
    if (offset_bytes >= next_request_bytes_) request(offset_bytes);
  }

 private:
  void request(std::uint64_t offset_bytes);

  const File* file_;
  std::uint64_t end_bytes_;
  std::uint64_t requested_bytes_ = 0;
  std::uint64_t next_request_bytes_ = 0;
};

/// Keeps the disk close behind a file that is filled front to back, so that a sync finds little to
/// do.
class WriteBehind {
 public:
  WriteBehind(const File& file, std::uint64_t offset_bytes)
      : file_(&file), started_bytes_(round_down(offset_bytes, huge_page_bytes)) {}

  /// All that lies before the offset is finished.
  void reach(std::uint64_t offset_bytes);

 private:
  const File* file_;
  std::uint64_t started_bytes_;
};

}  // namespace hashdex::io
