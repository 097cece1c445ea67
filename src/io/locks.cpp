#include "io/locks.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <utility>

#include "hashdex/error.hpp"
#include "io/system_call.hpp"

namespace hashdex::io {
namespace {

using RangeLock = struct flock;

RangeLock lock_of(LockByte byte, short type) {
  RangeLock lock{};
  lock.l_type = type;
  lock.l_start = static_cast<off_t>(byte);
  lock.l_len = 1;
  return lock;
}

short lock_type_for(Mode mode) { return mode == Mode::write ? F_WRLCK : F_RDLCK; }

int control_lock(const File& file, int command, RangeLock& lock) {
  return error_of([&] { return ::fcntl(file.descriptor(), command, &lock); });
}

}  // namespace

OwnFile::OwnFile(File file) : file_(std::move(file)) {
  disowning_.emplace([this] {
    file_.disown();
    is_inherited_ = true;
  });
}

// Closing does not release the locks while a child of posix_spawn, which runs no fork handlers,
// shares the description.
OwnFile::~OwnFile() {
  const ForkGuard guard;
  if (!is_inherited_) {
    unlock_all();
    unlock_flock();
  }
  disowning_.reset();
  file_.close();
}

bool OwnFile::try_lock(LockByte byte, Mode mode) const {
  RangeLock lock = lock_of(byte, lock_type_for(mode));
  const int error = control_lock(file_, F_OFD_SETLK, lock);
  if (error != 0 && error != EAGAIN && error != EACCES)
    throw_system_error(error, file_.path(), "lock");
  return error == 0;
}

void OwnFile::unlock(LockByte byte) const {
  RangeLock lock = lock_of(byte, F_UNLCK);
  std::ignore = control_lock(file_, F_OFD_SETLK, lock);
}

void OwnFile::unlock_all() const {
  RangeLock lock{};
  lock.l_type = F_UNLCK;
  std::ignore = control_lock(file_, F_OFD_SETLK, lock);
}

bool OwnFile::try_flock(Mode mode) const {
  const int operation = (mode == Mode::write ? LOCK_EX : LOCK_SH) | LOCK_NB;
  const int error = error_of([&] { return ::flock(file_.descriptor(), operation); });
  // NFS turns flock into an fcntl lock, and so rejects a directory, or has no locks at all.
  if (error == EBADF || error == ENOLCK || is_unsupported(error)) {
    throw Error(ErrorCode::io, file_.path(),
                "cannot lock: it is on NFS, or another filesystem without local locks, where an "
                "index cannot be written safely; keep the index on a local disk, and share a "
                "copy made by `hashdex freeze`");
  }
  if (error != 0 && error != EWOULDBLOCK) throw_system_error(error, file_.path(), "lock");
  return error == 0;
}

void OwnFile::unlock_flock() const { ::flock(file_.descriptor(), LOCK_UN); }

bool is_in_the_way(const File& file, LockByte byte, Mode wanted) {
  RangeLock lock = lock_of(byte, lock_type_for(wanted));
  const int error = control_lock(file, F_OFD_GETLK, lock);
  if (error != 0) throw_system_error(error, file.path(), "ask for its locks");
  return lock.l_type != F_UNLCK;
}

}  // namespace hashdex::io
