#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "base/shared_word.hpp"
#include "io/locks.hpp"
#include "log/header.hpp"
#include "overflow/environment.hpp"
#include "overflow/link.hpp"

namespace hashdex::overflow {

/// What the table's header remembers of the store's file.
struct FileSummary {
  std::uint64_t size_bytes = 0;  ///< 0 if there is no file.
  std::uint64_t serial = 0;      ///< Changes whenever the file is made anew for the same table.
  std::uint64_t checksum = 0;    ///< Only while the table is clean.
};

/// The links of one table, in an LMDB file that is created by the first commit and opened on first
/// use. LMDB checks nothing and may crash on damage, so it reads only a file that has passed
/// `verify` or that a living writer is in charge of.
///
/// Its TableFile owns it. Any thread may visit, and only the writer calls the rest. Threads take
/// turns under a mutex, and processes under a lock on the file: shared to read, exclusive to
/// commit. A writer that is waiting goes first, and nobody waits without limit.
class Store {
 public:
  /// The file is labelled with the lineage and with `table_id`, and takes the permissions of the
  /// manifest. Both that and the summary must outlive the store.
  Store(std::filesystem::path path, io::Mode mode, const io::File& manifest,
        const log::Lineage& lineage, std::uint64_t table_id, Shared<FileSummary>& summary);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] bool exists() const { return summary_.load().size_bytes != 0; }
  [[nodiscard]] bool is_open() const;

  /// Throws Damage unless the file has the summary's checksum. Returns false if it does, but was
  /// written by a version of LMDB whose format this one cannot read.
  bool verify();

  /// Puts the file's checksum in the summary.
  void store_checksum();

  /// Drops all links. The next commit makes a new file.
  void clear();

  enum class Caller { reader, writer };

  /// Throws ErrorCode::busy if the writer keeps a reader waiting for more than a moment.
  void visit(const Link& from, const Visitor& visitor, Caller caller);

  /// Applies all the changes or none, without syncing. Throws ErrorCode::busy if a reader does not
  /// leave the file.
  void commit(const Changes& changes);

  void sync();

 private:
  [[nodiscard]] std::unique_lock<io::Mutex> lock_before_readers();
  void read(const Link& from, const Visitor& visitor);
  void open_file();
  void create_file();
  [[nodiscard]] std::filesystem::path name_of_open_file() const;
  void lock_for_commit();
  template <typename Work>
  void transact(io::Mode mode, bool is_new, const Work& work);

  std::filesystem::path path_;
  io::Mode mode_;
  const io::File& manifest_;
  Shared<FileSummary>& summary_;
  std::string label_key_;
  std::atomic<bool> writer_is_waiting_ = false;

  mutable io::Mutex mutex_;  ///< Guards the rest.
  std::optional<io::OwnFile> file_;
  std::uint64_t serial_ = 0;
  std::optional<Environment> environment_;
  std::uint64_t map_bytes_ = 0;
  std::chrono::steady_clock::time_point gave_up_at_;
};

}  // namespace hashdex::overflow
