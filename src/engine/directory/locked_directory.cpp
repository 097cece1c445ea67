#include "engine/directory/locked_directory.hpp"

#include <unistd.h>

#include <utility>
#include "io/clock.hpp"
#include "io/directory.hpp"
#include "io/machine.hpp"

namespace hashdex::engine {
namespace {

using namespace std::chrono_literals;

// These locks on the directory keep nobody out, but show who holds its flock. Release 1.1 takes the
// first one too.
constexpr io::LockByte exclusive_sign{1};

io::LockByte sign_of_this_process() {
  static const auto random = io::random_value<std::uint64_t>();
  return io::LockByte{2 + (mix(random + static_cast<std::uint64_t>(::getpid())) >> 2U)};
}

std::uint64_t digest_of(const io::File& directory) {
  const io::FileId id = directory.status().id;
  return mix(id.inode) + id.birth_nanoseconds;
}

// Whether the index is of format 1, and has another heartbeat than at the last call.
bool is_being_migrated(const Paths& paths, std::uint64_t& heartbeat) {
  try {
    const std::shared_ptr<const log::Manifest> manifest = open_manifest(paths, io::Mode::read);
    const std::uint64_t now = manifest->signals().heartbeat;
    return manifest->is_of_format_1() && std::exchange(heartbeat, now) != now;
  } catch (const Error&) {
    return false;  // It is being created.
  }
}

}  // namespace

LockedDirectory::LockedDirectory(Paths paths, const Options& options,
                                 std::optional<io::Permissions> permissions)
    : paths_(std::move(paths)), is_shared_(options.shared), permissions_(std::move(permissions)) {
  try {
    acquire(options);
  } catch (...) {
    clean_up();
    throw;
  }
}

LockedDirectory::~LockedDirectory() {
  if (!is_inherited()) clean_up();
}

void LockedDirectory::refuse_inherited() const {
  throw Error(ErrorCode::invalid_argument, paths_.directory,
              "this handle belongs to the parent process; open the index anew after fork, or open "
              "it as a shared writer");
}

const Paths& LockedDirectory::paths() const {
  if (is_inherited()) refuse_inherited();
  io::require_at_its_path(directory_->file());
  return paths_;
}

void LockedDirectory::acquire(const Options& options) {
  if (options.access == Access::read_only) {
    throw Error(ErrorCode::read_only, paths_.directory, "this needs write access to the index");
  }
  auto start = std::chrono::steady_clock::now();
  std::uint64_t heartbeat = 0;
  for (Obstacle obstacle{}; (obstacle = try_to_acquire(options)) != Obstacle::none;
       io::sleep_for(1ms)) {
    manifest_locks_.reset();
    directory_->unlock_flock();
    const bool will_pass = is_shared_ && obstacle == Obstacle::opening_writer;
    if (will_pass && is_being_migrated(paths_, heartbeat)) start = std::chrono::steady_clock::now();
    const auto waited = std::chrono::steady_clock::now() - start;
    if (std::chrono::duration_cast<std::chrono::milliseconds>(waited) >=
        std::max(options.wait, will_pass ? 4000ms : 0ms))
      refuse_busy(obstacle);
  }
  std::ignore = directory_->try_lock(sign_of_this_process(), io::Mode::read);
  if (!is_shared_) turn_others_away();

  for (const std::filesystem::path& path : paths_.files()) {
    const std::filesystem::path parent = io::followed(path).parent_path();
    if (parent != paths_.directory && io::kind_of(parent) == io::PathKind::directory)
      linked_directories_.insert(parent);
  }

  // The last writer may have died before its renames and removals were durable, and all that
  // follows builds on the names as they are now.
  if (is_alone_) sync();
  if (manifest_) return;
  is_new_ = true;
  undo_creation();
  if (permissions_ && made_directory_) permissions_->apply_to(directory_->file());
  directory_->file().sync_name_in(paths_.directory / "..");
}

LockedDirectory::Obstacle LockedDirectory::try_to_acquire(const Options& options) {
  const auto exists = [&] {
    if (options.access == Access::read_write) require_index(paths_);
    return holds_index(paths_);
  };
  // The directory is gone again if the writer that we waited for failed to create the index.
  while (!directory_ || !directory_->file().is_at_its_path()) {
    directory_.reset();
    made_directory_ =
        !exists() && io::create_directory(paths_.directory, permissions_ ? 0700 : 0777);
    directory_.emplace(paths_.directory, io::Mode::read);
  }
  if (!directory_->try_flock(io::Mode::write)) {
    made_directory_ = false;  // It is the other's now.
    return io::is_in_the_way(directory_->file(), exclusive_sign) ? Obstacle::exclusive_writer
                                                                 : Obstacle::opening_writer;
  }
  if (!directory_->file().is_at_its_path()) return try_to_acquire(options);
  if (!exists()) return Obstacle::none;
  made_directory_ = false;
  if (options.access != Access::create_new) return try_to_lock_manifest();
  throw Error(ErrorCode::already_exists, paths_.directory,
              "an index is there already; choose another name or remove it");
}

// The manifest has a lock of its own because a link may lead there from another directory.
LockedDirectory::Obstacle LockedDirectory::try_to_lock_manifest() {
  turn_.reset();
  manifest_ = open_manifest(paths_, io::Mode::write);
  manifest_locks_.emplace(paths_.records(), io::Mode::write);
  is_alone_ = manifest_locks_->try_flock(io::Mode::write);
  if (!is_alone_) {
    if (!manifest_locks_->try_flock(io::Mode::read)) return Obstacle::exclusive_writer;
    if (!is_shared_) return Obstacle::shared_writers;
    if (manifest_->signals().directory != digest_of(directory_->file()))
      return Obstacle::other_directory;
  }
  // The writer that we waited for may have replaced it.
  if (!manifest_->file().is_at_its_path() || !manifest_locks_->file().is_at_its_path())
    return Obstacle::opening_writer;
  manifest_->mapping().prepare_for_stores(0, log::manifest_bytes);
  turn_.emplace(*manifest_locks_, manifest_->signals().turn);
  return Obstacle::none;
}

void LockedDirectory::refuse_busy(Obstacle obstacle) const {
  if (obstacle == Obstacle::other_directory) {
    throw Error(ErrorCode::busy, paths_.directory,
                "its files are linked to those of an index that writers have open in another "
                "directory; open that one, or wait for them to finish");
  }
  const std::string where =
      io::is_in_the_way(directory_->file(), sign_of_this_process()) ? " in this very process" : "";
  const std::string remedy =
      obstacle == Obstacle::shared_writers
          ? "open it as a shared writer too (Options::shared, HASHDEX_OPEN_SHARED or shared=True), "
            "wait for them all to close it, or only read"
          : "wait for it to finish, only read, or have every writer open it as a shared one "
            "(Options::shared, HASHDEX_OPEN_SHARED or shared=True)";
  throw Error(ErrorCode::busy, paths_.directory,
              "the index is in use by another writer" + where + "; " + remedy);
}

void LockedDirectory::reopen_manifest() {
  if (const Obstacle obstacle = try_to_lock_manifest(); obstacle != Obstacle::none)
    refuse_busy(obstacle);
}

void LockedDirectory::admit_others() {
  if (!is_shared_) return;
  if (is_alone_) manifest_->signals().directory = digest_of(directory_->file());
  if (!manifest_locks_->try_flock(io::Mode::read)) refuse_busy(Obstacle::exclusive_writer);
  directory_->unlock_flock();
}

void LockedDirectory::turn_others_away() const {
  std::ignore = directory_->try_lock(exclusive_sign, io::Mode::read);
}

void LockedDirectory::announce() const {
  std::ignore = manifest_locks_->try_lock(log::presence_lock, io::Mode::read);
}

void LockedDirectory::withdraw() const { manifest_locks_->unlock(log::presence_lock); }

bool LockedDirectory::has_company() const {
  return io::is_in_the_way(manifest_locks_->file(), log::presence_lock);
}

void LockedDirectory::sync() const {
  const auto sync_all = [&] {
    directory_->file().sync();
    for (const std::filesystem::path& path : linked_directories_)
      io::File::open(path, io::Mode::read).sync();
  };
  manifest_ ? manifest_->sync_or_stop_writers(sync_all) : sync_all();
}

void LockedDirectory::discard_staged_files() const noexcept {
  try {
    for (const auto& path : paths().files()) {
      io::discard(staged_path(path));
    }
  } catch (const std::exception&) {
    // They do no harm.
  }
}

// Only the staged manifest shows that the other files are no remains of a damaged index, so those
// must be gone for good before it goes.
void LockedDirectory::undo_creation() const {
  if (io::kind_of(staged_path(paths().records())) != io::PathKind::absent) {
    io::remove(paths_.overflow());
    io::remove(paths_.table());
    for (const std::string& name : io::list_directory(paths_.directory)) {
      if (log::is_name_of_log_file(paths_.records(), name)) io::remove(paths_.directory / name);
    }
    sync();
  }
  discard_staged_files();
}

void LockedDirectory::clean_up() noexcept {
  try {
    if (is_new_) undo_creation();
    if (made_directory_) io::discard(paths_.directory);
  } catch (const std::exception&) {
    // What stays behind counts as no index, and the next creation removes it.
  }
}

}  // namespace hashdex::engine
