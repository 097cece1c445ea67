#pragma once

#include <optional>
#include <set>

#include "engine/directory/paths.hpp"
#include "io/locks.hpp"
#include "io/permissions.hpp"
#include "io/turn.hpp"

namespace hashdex::engine {

/// An index directory, and the right to write to it: alone, or beside other shared writers. The
/// index may not exist yet; if it still does not at destruction, nothing is left of the attempt to
/// create it.
///
/// Two `flock`s decide who is let in. Whoever opens the index for writing first takes the one on
/// the directory, so only one at a time creates or migrates it. An exclusive writer keeps that. The
/// one on the manifest is kept by all: exclusive by an exclusive writer, and shared by the others.
///
/// Whatever writes owns one for as long as it works: an Index that is open for writing, a Builder,
/// a backup or a repair. Any thread may call its const members, and one at a time the others. It
/// relies on the kernel to drop the locks when the process dies.
class LockedDirectory {
 public:
  /// Uses `access`, `shared` and `wait` of the options. Throws ErrorCode::busy if another writer is
  /// in the way. An index that is created gets the permissions, if any are given.
  LockedDirectory(Paths paths, const Options& options,
                  std::optional<io::Permissions> permissions = std::nullopt);
  LockedDirectory(const LockedDirectory&) = delete;
  ~LockedDirectory();

  /// Throws unless they still lead to the directory that this process has locked. Ask again after
  /// long work, or it could replace the files of an index that has been moved there meanwhile.
  [[nodiscard]] const Paths& paths() const;

  [[nodiscard]] const std::optional<io::Permissions>& permissions() const { return permissions_; }

  /// Whether this object is a forked child's copy, which must not touch the index.
  [[nodiscard]] bool is_inherited() const { return directory_->is_inherited(); }
  [[noreturn]] void refuse_inherited() const;

  /// Whether the index has yet to be created.
  [[nodiscard]] bool is_new() const { return is_new_; }
  void mark_created() { is_new_ = made_directory_ = false; }

  /// Until `admit_others`: whether no other writer has the index open.
  [[nodiscard]] bool is_alone() const { return is_alone_; }

  /// Opens and locks the manifest that this writer has just put in place.
  void reopen_manifest();

  /// Call once the index exists in today's format. If this writer is shared, others may then come.
  void admit_others();

  /// For a shared writer that will keep the directory to itself for long, and not admit others.
  void turn_others_away() const;

  /// These need an index that exists.
  [[nodiscard]] const std::shared_ptr<const log::Manifest>& manifest() const { return manifest_; }
  [[nodiscard]] io::Turn& turn() { return *turn_; }

  /// Between these two, others see that a writer is present, and so trust a dirty table.
  void announce() const;
  void withdraw() const;
  [[nodiscard]] bool has_company() const;

  /// Makes the names of the index's files survive power loss.
  void sync() const;

  /// Removes the staged files, if it can. Otherwise the next writer does.
  void discard_staged_files() const noexcept;

 private:
  /// Who keeps this writer out.
  enum class Obstacle { none, opening_writer, exclusive_writer, shared_writers, other_directory };

  void acquire(const Options& options);
  [[nodiscard]] Obstacle try_to_acquire(const Options& options);
  [[nodiscard]] Obstacle try_to_lock_manifest();
  [[noreturn]] void refuse_busy(Obstacle obstacle) const;
  void undo_creation() const;
  void clean_up() noexcept;

  Paths paths_;
  bool is_shared_;
  std::optional<io::Permissions> permissions_;
  std::optional<io::OwnFile> directory_;
  std::optional<io::OwnFile> manifest_locks_;
  std::shared_ptr<const log::Manifest> manifest_;
  std::optional<io::Turn> turn_;
  /// Where those of the index's files that are symbolic links point.
  std::set<std::filesystem::path> linked_directories_;
  bool made_directory_ = false;
  bool is_new_ = false;
  bool is_alone_ = true;
};

}  // namespace hashdex::engine
