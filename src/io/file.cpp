#include "io/file.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string>
#include <utility>

#include "base/arithmetic.hpp"
#include "base/bytes.hpp"
#include "io/system_call.hpp"

namespace hashdex::io {
namespace {

constexpr std::uint64_t block_bytes = 512;

// STATX_MNT_ID_UNIQUE, from Linux 6.8 on. Older kernels answer with a mount number that is reused.
constexpr unsigned unique_mount_id = 0x4000;

off_t as_off(std::uint64_t bytes) { return static_cast<off_t>(bytes); }

std::uint64_t in_nanoseconds(const statx_timestamp& time) {
  return static_cast<std::uint64_t>(time.tv_sec) * 1'000'000'000 + time.tv_nsec;
}

// It is 0 before Linux 5.8, whose headers have only spare room at that place.
std::uint64_t mount_id_in(const struct statx& found) {
  constexpr std::size_t offset_bytes = 0x90;  // That of stx_mnt_id.
  std::uint64_t id = 0;
  std::memcpy(&id, reinterpret_cast<const char*>(&found) + offset_bytes, sizeof id);
  return id;
}

int query(int directory, const char* name, int flags, FileStatus& status) {
  struct statx found {};
  const unsigned fields = STATX_BASIC_STATS | STATX_BTIME | unique_mount_id;
  const int error = error_of([&] { return ::statx(directory, name, flags, fields, &found); });
  status = {.id = {.mount = mount_id_in(found),
                   .device = (std::uint64_t{found.stx_dev_major} << 32U) | found.stx_dev_minor,
                   .inode = found.stx_ino,
                   .birth_nanoseconds = in_nanoseconds(found.stx_btime)},
            .size_bytes = found.stx_size,
            .allocated_bytes = found.stx_blocks * block_bytes,
            .regular = S_ISREG(found.stx_mode)};
  return error;
}

bool has_filesystem_type(int descriptor, long type) {
  struct statfs filesystem {};
  return ::fstatfs(descriptor, &filesystem) == 0 && filesystem.f_type == type;
}

}  // namespace

File::File(int descriptor, std::filesystem::path&& path) noexcept
    : descriptor_(descriptor), path_(std::move(path)) {}

File File::to_be_opened(const std::filesystem::path& path) {
  reserve_standard_descriptors();
  return {-1, std::filesystem::path(path)};
}

File::File(File&& other) noexcept
    : File(std::exchange(other.descriptor_, -1), std::move(other.path_)) {}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(path_, other.path_);
  return *this;
}

File::~File() { close(); }

void File::close() {
  if (descriptor_ < 0) return;
  const CancellationGuard guard;
  ::close(std::exchange(descriptor_, -1));
}

void File::disown() const noexcept {
  if (descriptor_ < 0) return;
  const CancellationGuard guard;
  const int useless = ::open("/", O_PATH | O_CLOEXEC);
  ::dup3(useless, descriptor_, O_CLOEXEC);
  ::close(useless);
}

std::optional<File> File::open_again() const {
  try {
    return open_if_present(path_, Mode::read);
  } catch (const Error&) {
    return std::nullopt;
  }
}

File File::open(const std::filesystem::path& path, Mode mode) {
  std::optional<File> file = open_if_present(path, mode);
  if (!file) throw_system_error(ENOENT, path, "open");
  return std::move(*file);
}

std::optional<File> File::open_if_present(const std::filesystem::path& path, Mode mode) {
  // Without O_NONBLOCK, a FIFO at the path would hang the caller.
  const int flags = (mode == Mode::write ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK;
  File file = to_be_opened(path);
  const int error = error_of([&] { return file.descriptor_ = ::open(path.c_str(), flags); });
  if (error == ENOENT) return std::nullopt;
  if (error != 0)
    throw_system_error(error, path, mode == Mode::write ? "open for writing" : "open");
  return file;
}

File File::open_place(const std::filesystem::path& directory) {
  File file = to_be_opened(directory);
  const int error =
      error_of([&] { return file.descriptor_ = ::open(directory.c_str(), O_PATH | O_CLOEXEC); });
  if (error != 0) throw_system_error(error, directory, "open");
  return file;
}

File File::create(const std::filesystem::path& path, unsigned mode) {
  File file = to_be_opened(path);
  perform(Operation::create, path, "create", [&] {
    return file.descriptor_ = ::open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  });
  return file;
}

File File::temporary(const std::filesystem::path& directory) {
  File file = to_be_opened(directory);
  std::string name = directory / "hashdex-XXXXXX";
  perform(Operation::create, directory, "create a temporary file", [&] {
    file.descriptor_ = ::open(directory.c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file.descriptor_ >= 0 || errno != EOPNOTSUPP) return file.descriptor_;
    file.descriptor_ = ::mkostemp(name.data(), O_CLOEXEC);
    return file.descriptor_ < 0 ? -1 : ::unlink(name.c_str());
  });
  return file;
}

File File::in_memory(const std::filesystem::path& label) {
  File file = to_be_opened(label);
  file.descriptor_ = ::memfd_create("hashdex", MFD_CLOEXEC);
  if (file.descriptor_ < 0) throw_system_error(errno, label, "create a file in memory");
  return file;
}

FileStatus File::status() const {
  FileStatus status;
  const int error = query(descriptor_, "", AT_EMPTY_PATH, status);
  if (error != 0) throw_system_error(error, path_, "read the status");
  return status;
}

// It asks for nothing else: once asked for its times, a file makes its next write update them.
std::uint64_t File::link_count() const {
  struct statx found {};
  if (::statx(descriptor_, "", AT_EMPTY_PATH, STATX_NLINK, &found) != 0) {
    throw_system_error(errno, path_, "read the status");
  }
  return (found.stx_mask & STATX_NLINK) != 0 ? found.stx_nlink : 1;
}

bool File::is_on_overlay() const { return has_filesystem_type(descriptor_, OVERLAYFS_SUPER_MAGIC); }
bool File::is_on_tmpfs() const { return has_filesystem_type(descriptor_, TMPFS_MAGIC); }

bool File::is_at_its_path() const { return id_at(path_) == status().id; }

std::optional<std::filesystem::path> File::present_name() const {
  if (is_at_its_path()) return path_;
  const std::filesystem::path link = "/proc/thread-self/fd/" + std::to_string(descriptor_);
  return id_at(link) == status().id ? std::optional(link) : std::nullopt;
}

std::optional<FileStatus> status_at(const std::filesystem::path& path) {
  FileStatus status;
  if (query(AT_FDCWD, path.c_str(), 0, status) != 0) return std::nullopt;
  return status;
}

std::optional<FileId> id_at(const std::filesystem::path& path) {
  const std::optional<FileStatus> status = status_at(path);
  return status ? std::optional(status->id) : std::nullopt;
}

std::size_t File::read(std::uint64_t offset_bytes, std::span<char> out) const {
  std::size_t filled = 0;
  while (filled < out.size()) {
    ssize_t count = 0;
    const int error = error_of([&] {
      return count = ::pread(descriptor_, &out[filled], out.size() - filled,
                             as_off(offset_bytes + filled));
    });
    if (error != 0) throw_system_error(error, path_, "read");
    if (count == 0) break;
    filled += static_cast<std::size_t>(count);
  }
  return filled;
}

void File::write(std::uint64_t offset_bytes, std::string_view bytes) const {
  perform(Operation::write, path_, "write", [&] {
    while (!bytes.empty()) {
      const ssize_t count = ::pwrite(descriptor_, bytes.data(), bytes.size(), as_off(offset_bytes));
      if (count < 0) return -1;
      bytes.remove_prefix(static_cast<std::size_t>(count));
      offset_bytes += static_cast<std::uint64_t>(count);
    }
    return 0;
  });
}

void File::write_zeros(std::uint64_t offset_bytes, std::uint64_t length_bytes) const {
  static std::array<char, huge_page_bytes> zeros;  // Never written, so it takes no memory.
  for (const std::uint64_t end_bytes = offset_bytes + length_bytes; offset_bytes < end_bytes;) {
    const std::uint64_t next = std::min(end_bytes, round_up(offset_bytes + 1, huge_page_bytes));
    write(offset_bytes, {zeros.data(), next - offset_bytes});
    offset_bytes = next;
  }
}

void File::copy_from(const File& source) const {
  std::string piece(std::min(source.size_bytes(), huge_page_bytes), '\0');
  std::uint64_t at = 0;
  while (const std::size_t size = source.read(at, piece)) {
    write(at, std::string_view(piece).substr(0, size));
    at += size;
  }
}

void File::truncate(std::uint64_t size_bytes) const {
  perform(Operation::truncate, path_, "truncate",
          [&] { return ::ftruncate(descriptor_, as_off(size_bytes)); });
}

void File::sync() const {
  perform_sync(Operation::sync, path_, [&] { return ::fdatasync(descriptor_); });
}

void File::sync_name_in(const std::filesystem::path& directory) const {
  try {
    const File parent = open(directory, Mode::read);
    const bool is_mount_point =
        !status().regular && parent.status().id.device != status().id.device;
    if (!is_mount_point) parent.sync();
  } catch (const SyncError&) {
    throw;
  } catch (const Error& error) {
    if (error.code() != ErrorCode::permission_denied) throw;
    // A directory that may not be read cannot be opened, so its whole filesystem is synced.
    perform_sync(Operation::sync, directory, [&] { return ::syncfs(descriptor_); });
  }
}

void File::start_writeback(std::uint64_t offset_bytes, std::uint64_t length_bytes) const {
  const CancellationGuard guard;
  ::sync_file_range(descriptor_, as_off(offset_bytes), as_off(length_bytes), SYNC_FILE_RANGE_WRITE);
}

void File::read_ahead(std::uint64_t offset_bytes, std::uint64_t length_bytes) const {
  ::posix_fadvise(descriptor_, as_off(offset_bytes), as_off(length_bytes), POSIX_FADV_WILLNEED);
}

void close_on_exec(int descriptor) { ::fcntl(descriptor, F_SETFD, FD_CLOEXEC); }

void require_at_its_path(const File& file) {
  if (file.is_at_its_path()) return;
  throw Error(ErrorCode::io, file.path(),
              "it was moved or replaced while open for writing; close the index and open it again");
}

void reserve_standard_descriptors() {
  const CancellationGuard guard;
  std::array<pollfd, 3> streams{
      {{STDIN_FILENO, 0, 0}, {STDOUT_FILENO, 0, 0}, {STDERR_FILENO, 0, 0}}};
  if (::poll(streams.data(), streams.size(), 0) <= 0) return;
  for (const pollfd& stream : streams) {
    if (stream.revents != POLLNVAL) continue;
    const int filler = ::open("/", O_RDONLY | O_CLOEXEC);
    if (filler > STDERR_FILENO) ::close(filler);  // Another thread was quicker.
  }
}

}  // namespace hashdex::io
