#pragma once

#include <cstdint>

#include "io/file.hpp"
#include "io/forks.hpp"

// These locks belong to an open file description. So they exclude other handles in the same
// process, survive the closing of other descriptors, and vanish when their process dies.

namespace hashdex::io {

/// A file has as many locks as it could have bytes. This names one by its byte.
enum class LockByte : std::uint64_t {};

/// An open file that a forked child does not share, so that neither its locks nor its blocks can
/// outlast this process. Open the file and make this object under one ForkGuard, or a child may
/// get the descriptor in between.
class OwnFile {
 public:
  explicit OwnFile(File file);
  OwnFile(const std::filesystem::path& path, Mode mode, const ForkGuard& /*meanwhile*/ = {})
      : OwnFile(File::open(path, mode)) {}
  OwnFile(const OwnFile&) = delete;
  OwnFile& operator=(const OwnFile&) = delete;
  ~OwnFile();

  [[nodiscard]] const File& file() const { return file_; }

  /// Whether this object is a forked child's copy, whose descriptor is of no use.
  [[nodiscard]] bool is_inherited() const { return is_inherited_; }

  /// Returns false at once if another holder is in the way. Mode::read shares the lock with others.
  /// Mode::write needs a file that is open for writing.
  [[nodiscard]] bool try_lock(LockByte byte, Mode mode) const;
  void unlock(LockByte byte) const;
  void unlock_all() const;

  /// The same for the one lock of another kind that `flock` takes, which also a directory has.
  [[nodiscard]] bool try_flock(Mode mode) const;
  void unlock_flock() const;

 private:
  File file_;
  bool is_inherited_ = false;
  std::optional<InForkedChild> disowning_;
};

/// Whether a lock that is held through another descriptor would keep `try_lock` from succeeding. It
/// takes no lock, so it never turns anybody away, and it needs no write permission.
[[nodiscard]] bool is_in_the_way(const File& file, LockByte byte, Mode wanted = Mode::write);

}  // namespace hashdex::io
