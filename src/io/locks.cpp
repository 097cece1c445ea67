#include "io/locks.hpp"

#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <unistd.h>

#include <mutex>
#include <utility>
#include <vector>

#include "hashdex/error.hpp"
#include "io/clock.hpp"
#include "io/system_call.hpp"

namespace hashdex::io {
namespace {

using RangeLock = struct flock;

RangeLock whole_file(short type) {
  RangeLock lock{};
  lock.l_type = type;
  return lock;
}

RangeLock part_of_file(LockableFile::Part part, Mode mode) {
  RangeLock lock = whole_file(mode == Mode::write ? F_WRLCK : F_RDLCK);
  lock.l_start = static_cast<off_t>(part);
  lock.l_len = 1;
  return lock;
}

int control_lock(const File& file, int command, RangeLock& lock) {
  return error_of([&] { return ::fcntl(file.descriptor(), command, &lock); });
}

bool would_block(const File& file, RangeLock lock) {
  const int error = control_lock(file, F_OFD_GETLK, lock);
  if (error != 0) throw_system_error(error, file.path(), "ask for its locks");
  return lock.l_type != F_UNLCK;
}

struct Registry {
  std::mutex mutex;
  std::vector<LockableFile*> files;
};

// Never destroyed, since a static Index may outlive it.
Registry& registry() {
  static Registry& instance = *new Registry;
  return instance;
}

}  // namespace

LockableFile::LockableFile(File file) : file_(std::move(file)) {
  [[maybe_unused]] static const int registered = ::pthread_atfork(
      [] { registry().mutex.lock(); }, [] { registry().mutex.unlock(); }, disown_all_in_child);
  const std::lock_guard guard(registry().mutex);
  registry().files.push_back(this);
}

LockableFile::~LockableFile() {
  const std::lock_guard guard(registry().mutex);
  std::erase(registry().files, this);
}

bool LockableFile::try_lock(Part part, Mode mode) const {
  RangeLock lock = part_of_file(part, mode);
  const int error = control_lock(file_, F_OFD_SETLK, lock);
  if (error != 0 && error != EAGAIN && error != EACCES)
    throw_system_error(error, file_.path(), "lock");
  return error == 0;
}

bool LockableFile::is_locked_by_a_writer(Part part) const {
  return would_block(file_, part_of_file(part, Mode::read));
}

void LockableFile::unlock() const {
  RangeLock lock = whole_file(F_UNLCK);
  std::ignore = control_lock(file_, F_OFD_SETLK, lock);
}

// Each descriptor is replaced rather than closed, since its owner will close it.
void LockableFile::disown_all_in_child() {
  const CancellationGuard guard;
  const int useless = ::open("/", O_PATH | O_CLOEXEC);
  for (LockableFile* lockable : registry().files) {
    ::dup3(useless, lockable->file_.descriptor(), O_CLOEXEC);
    lockable->inherited_ = true;
  }
  ::close(useless);
  registry().mutex.unlock();
}

WriterLock::WriterLock(const std::filesystem::path& path, std::chrono::milliseconds wait)
    : file_(File::open(path, Mode::read)) {
  // An exclusive fcntl lock needs a descriptor open for writing, which a directory cannot have.
  const auto start = std::chrono::steady_clock::now();
  while (const int error =
             error_of([&] { return ::flock(file().descriptor(), LOCK_EX | LOCK_NB); })) {
    // NFS turns flock into an fcntl lock, and so rejects the descriptor, or has no locks at all.
    if (error == EBADF || error == ENOLCK || is_unsupported(error)) {
      throw Error(ErrorCode::io, path,
                  "cannot lock: it is on NFS, or another filesystem without local locks, where an "
                  "index cannot be written safely; keep the index on a local disk, and share a "
                  "copy made by `hashdex freeze`");
    }
    if (error != EWOULDBLOCK) throw_system_error(error, path, "lock");
    const auto waited = std::chrono::steady_clock::now() - start;
    if (std::chrono::duration_cast<std::chrono::milliseconds>(waited) >= wait) {
      throw Error(ErrorCode::busy, path,
                  "the index is in use by another writer; wait for it to finish, or only read");
    }
    sleep_for(std::chrono::milliseconds(2));
  }
}

// Closing is not enough while a child that is about to exec shares the description.
WriterLock::~WriterLock() {
  if (inherited()) return;
  withdraw();
  ::flock(file().descriptor(), LOCK_UN);
}

bool writer_is_present(const File& file) { return would_block(file, whole_file(F_WRLCK)); }

}  // namespace hashdex::io
