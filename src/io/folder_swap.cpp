#include "io/folder_swap.hpp"

#include <fcntl.h>

#include <cstdio>
#include <string>
#include <vector>

#include "io/directory.hpp"
#include "io/permissions.hpp"
#include "io/system_call.hpp"

namespace hashdex::io {
namespace {

namespace fs = std::filesystem;

void swap_by_two_renames(const fs::path& folder, const fs::path& destination,
                         const fs::path& spare) {
  io::rename(destination, spare);
  try {
    io::rename(folder, destination);
  } catch (const Error&) {
    io::rename(spare, destination);
    throw;
  }
}

// Where both folders have the file, as hard links, a rename would do nothing.
void move_file(const fs::path& from, const fs::path& to) {
  kind_of(to) == PathKind::absent ? io::rename(from, to) : io::remove(from);
}

// overlayfs cannot rename a folder of a lower layer, but can rename another over it once it is
// empty. Moving a file out of it copies the file, which is slow and may fail. So the links come
// first: they do that copying while the folder is still whole.
void swap_by_emptying(const fs::path& folder, const fs::path& destination, const fs::path& spare) {
  const std::vector<std::string> names = list_directory(destination);
  const Permissions permissions = Permissions::for_copy_of(File::open(destination, Mode::read));
  io::create_directory(spare, 0700);
  try {
    permissions.apply_to(File::open(spare, Mode::read));
    for (const std::string& name : names) {
      std::ignore = try_to_link(destination / name, spare / name);
    }
    for (const std::string& name : names) move_file(destination / name, spare / name);
    io::rename(folder, destination);
  } catch (const Error&) {
    for (const std::string& name : names) move_file(spare / name, destination / name);
    discard(spare);
    throw;
  }
}

}  // namespace

fs::path swap_in(const fs::path& folder, const fs::path& destination, const fs::path& spare) {
  const int error = attempt(Operation::rename, destination, [&] {
    return ::renameat2(AT_FDCWD, folder.c_str(), AT_FDCWD, destination.c_str(), RENAME_EXCHANGE);
  });
  if (error == 0) return folder;
  if (error == EXDEV) {
    swap_by_emptying(folder, destination, spare);
  } else if (is_unsupported(error)) {
    swap_by_two_renames(folder, destination, spare);
  } else {
    throw_system_error(error, destination, "replace");
  }
  return spare;
}

}  // namespace hashdex::io
