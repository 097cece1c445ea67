#include "io/directory.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <memory>

#include "hashdex/error.hpp"
#include "io/file.hpp"
#include "io/system_call.hpp"

namespace hashdex::io {

PathKind kind_of(const std::filesystem::path& path) {
  struct stat found {};
  const int error = error_of([&] { return ::stat(path.c_str(), &found); });
  if (error == ENOENT || error == ENOTDIR) return PathKind::absent;
  if (error != 0) throw_system_error(error, path, "read the status");
  if (S_ISDIR(found.st_mode)) return PathKind::directory;
  return S_ISREG(found.st_mode) ? PathKind::file : PathKind::other;
}

std::filesystem::path anchored(const std::filesystem::path& path) {
  if (path.empty())
    throw Error(ErrorCode::invalid_argument, {}, "the path is empty; name an index");
  std::error_code error;
  std::filesystem::path result = std::filesystem::absolute(path, error);
  if (error) throw_system_error(error.value(), path, "resolve the path");
  return result.has_filename() ? result : result.parent_path();
}

std::filesystem::path followed(std::filesystem::path path) {
  constexpr int most_links = 40;
  for (int links = 0; links < most_links; ++links) {
    std::error_code no_link;
    const std::filesystem::path target = std::filesystem::read_symlink(path, no_link);
    if (no_link) return path;
    path = path.parent_path() / target;
  }
  throw_system_error(ELOOP, path, "follow the link");
}

std::filesystem::path temporary_directory() {
  const char* const chosen = std::getenv("TMPDIR");
  return chosen != nullptr && *chosen != '\0' ? chosen : P_tmpdir;
}

std::vector<std::string> list_directory(const std::filesystem::path& directory) {
  const CancellationGuard guard;
  const std::unique_ptr<DIR, int (*)(DIR*)> stream(::opendir(directory.c_str()), ::closedir);
  if (!stream) throw_system_error(errno, directory, "list");
  for (std::vector<std::string> names;;) {
    const dirent* entry = nullptr;
    perform(Operation::list, directory, "list", [&] {
      errno = 0;  // Only this tells an error from the end.
      entry = ::readdir(stream.get());
      return entry == nullptr && errno != 0 ? -1 : 0;
    });
    if (entry == nullptr) return names;
    const std::string_view name = entry->d_name;
    if (name != "." && name != "..") names.emplace_back(name);
  }
}

bool create_directory(const std::filesystem::path& directory, unsigned mode) {
  bool created = false;
  perform(Operation::create, directory, "create", [&] {
    created = ::mkdir(directory.c_str(), mode) == 0;
    return created || errno == EEXIST ? 0 : -1;
  });
  return created;
}

void rename(const std::filesystem::path& from, const std::filesystem::path& to) {
  perform(Operation::rename, to, "replace", [&] { return std::rename(from.c_str(), to.c_str()); });
}

bool try_to_link(const std::filesystem::path& from, const std::filesystem::path& to) {
  const int error = attempt(Operation::link, to, [&] { return ::link(from.c_str(), to.c_str()); });
  if (error == EPERM || error == EMLINK || is_unsupported(error)) return false;
  if (error != 0) throw_system_error(error, to, "create");
  return true;
}

// Filesystems have one or the other of the two atomic ways. With neither, a check has to do.
void rename_to_free_name(const std::filesystem::path& from, const std::filesystem::path& to) {
  if (try_to_link(from, to)) return discard(from);
  perform(Operation::rename, to, "create", [&] {
    if (::renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return 0;
    if (!is_unsupported(errno)) return -1;
    if (kind_of(to) == PathKind::absent) return std::rename(from.c_str(), to.c_str());
    errno = EEXIST;
    return -1;
  });
}

void remove(const std::filesystem::path& path) {
  if (kind_of(path) == PathKind::absent) return;
  perform(Operation::remove, path, "remove",
          [&] { return ::unlink(path.c_str()) == 0 || errno == ENOENT ? 0 : -1; });
}

void discard(const std::filesystem::path& path) noexcept { std::remove(path.c_str()); }

}  // namespace hashdex::io
