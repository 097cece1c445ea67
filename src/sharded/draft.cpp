#include "sharded/draft.hpp"

#include <algorithm>

#include "io/atomic_file.hpp"
#include "io/directory.hpp"
#include "io/folder_swap.hpp"
#include "io/machine.hpp"

namespace hashdex::sharded {
namespace {

namespace fs = std::filesystem;

bool is_part_of_a_dictionary(const std::string& name) {
  return name == manifest_name || (name.size() == shard_name(0).size() &&
                                   name.starts_with("shard-") && name.ends_with(".hdf"));
}

fs::path working_name_for(const fs::path& destination) {
  constexpr std::size_t max_stem_bytes = 200;
  return destination.parent_path() /
         (destination.filename().string().substr(0, max_stem_bytes) + ".partial-" +
          std::to_string(io::random_value<std::uint64_t>()));
}

// Whether there is a dictionary to replace. A slip in the name must not cost the user other files.
bool is_taken(const fs::path& destination, bool replace) {
  const auto refuse = [&](const std::string& cause) {
    throw Error(ErrorCode::already_exists, destination,
                cause + "; remove it or choose another name");
  };
  if (io::kind_of(destination) == io::PathKind::absent) return false;
  if (!replace) refuse("it exists already");
  if (!holds_dictionary(destination))
    refuse("it is not a sharded dictionary, so it is not replaced");
  for (const std::string& name : io::list_directory(destination)) {
    if (!is_part_of_a_dictionary(name)) refuse("it also holds " + name + ", which would be lost");
  }
  return true;
}

io::Permissions permissions_of_dictionary(const fs::path& folder) {
  std::optional<io::File> file = io::File::open_if_present(folder / manifest_name, io::Mode::read);
  io::Permissions permissions = io::Permissions::for_copy_of(
      file ? std::move(*file) : io::File::open(folder / shard_name(0), io::Mode::read));
  permissions.narrow_to_directory(folder);
  return permissions;
}

void remove_dictionary(const fs::path& folder) noexcept {
  try {
    for (const std::string& name : io::list_directory(folder)) {
      if (is_part_of_a_dictionary(name)) io::discard(folder / name);
    }
  } catch (const std::exception&) {
    // The folder's name shows that it is safe to delete.
  }
  io::discard(folder);
}

}  // namespace

Draft Draft::start(const fs::path& destination, bool replace,
                   std::optional<io::Permissions> permissions) {
  Draft draft{.folder = {}, .destination = io::anchored(destination), .replace = replace};
  if (replace) draft.destination = io::anchored(io::followed(draft.destination));
  if (is_taken(draft.destination, replace)) {
    const io::Permissions replaced = permissions_of_dictionary(draft.destination);
    if (!permissions) permissions = replaced;
    permissions->narrow_to(replaced);
  }
  do {
    draft.folder = working_name_for(draft.destination);
  } while (!io::create_directory(draft.folder, permissions ? 0700 : 0777));
  try {
    if (permissions) permissions->apply_to(io::File::open(draft.folder, io::Mode::read));
  } catch (...) {
    draft.discard();
    throw;
  }
  return draft;
}

void Draft::publish(const Manifest& manifest) const {
  const std::string text = encode(manifest);
  {
    const io::File first_shard = io::File::open(folder / shard_name(0), io::Mode::read);
    io::AtomicFile out(folder / manifest_name, io::Permissions::for_copy_of(first_shard),
                       io::AtomicFile::IfTaken::replace);
    std::ranges::copy(text, out.extend(text.size()).begin());
    out.publish();
  }

  const io::File handle = io::File::open(folder, io::Mode::read);
  if (is_taken(destination, replace)) {
    const fs::path old = io::swap_in(folder, destination, working_name_for(destination));
    try {
      handle.sync_name_in(destination.parent_path());
    } catch (...) {
      remove_dictionary(io::swap_in(old, destination, working_name_for(destination)));
      throw;
    }
    return remove_dictionary(old);
  }
  io::rename_to_free_name(folder, destination);
  try {
    handle.sync_name_in(destination.parent_path());
  } catch (...) {
    remove_dictionary(destination);
    throw;
  }
}

void Draft::discard() const noexcept { remove_dictionary(folder); }

}  // namespace hashdex::sharded
