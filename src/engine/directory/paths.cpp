#include "engine/directory/paths.hpp"

#include <algorithm>

#include "io/directory.hpp"
#include "io/locks.hpp"
#include "table/header.hpp"
#include "table/settings.hpp"

namespace hashdex::engine {
namespace {

[[noreturn]] void refuse_foreign(const Paths& paths) {
  throw Error(ErrorCode::not_an_index, paths.directory,
              "this is not a hashdex index; check the path, or choose a new one");
}

bool has_signature(const std::filesystem::path& path, const std::array<char, 8>& signature) {
  if (io::kind_of(path) != io::PathKind::file) return false;
  std::array<char, 8> found{};
  return io::File::open(path, io::Mode::read).read(0, found) == found.size() && found == signature;
}

bool has_table(const Paths& paths) { return has_signature(paths.table(), table::magic); }

}  // namespace

// Outside the index's directory, a name such as "records.new" may be somebody else's.
std::filesystem::path staged_path(const std::filesystem::path& path) {
  std::filesystem::path target = io::followed(path);
  return target += target == path ? ".new" : ".hashdex-new";
}

Writers writers_of(const log::Manifest& manifest, std::uint64_t epoch) {
  using State = io::Turn::State;
  const bool is_present = io::is_in_the_way(manifest.file(), log::presence_lock);
  // A writer of format 1 takes no turns.
  const State turn = !manifest.is_of_format_1()
                         ? io::Turn::state_of(manifest.file(), manifest.signals().turn)
                         : (is_present ? State::held : State::free);
  if (epoch % 2 != 0 && turn == State::held) return Writers::changing_files;
  if (!is_present) return Writers::absent;
  return epoch % 2 != 0 || turn == State::abandoned ? Writers::interrupted : Writers::at_work;
}

// Creation renames the manifest into place last. So other files beside a staged manifest are an
// unfinished creation, and without any manifest they are what is left of a damaged index.
bool holds_index(const Paths& paths) {
  const io::PathKind kind = io::kind_of(paths.directory);
  if (kind == io::PathKind::absent) return false;
  if (kind != io::PathKind::directory) refuse_foreign(paths);
  if (io::kind_of(paths.records()) == io::PathKind::file) return true;

  const std::vector<std::string> names = io::list_directory(paths.directory);
  const bool has_staged_records = io::kind_of(staged_path(paths.records())) == io::PathKind::file;
  const auto is_of_log = [&](const std::string& name) {
    return log::is_name_of_log_file(paths.records(), name);
  };
  const auto is_unfinished = [&](const std::string& name) {
    if (name == "lost+found") return true;  // The top of a filesystem is never emptier than that.
    const std::filesystem::path path = paths.directory / name;
    if (path == paths.table() || path == paths.overflow() || is_of_log(name))
      return has_staged_records;
    return path == staged_path(paths.records()) || path == staged_path(paths.table()) ||
           path == staged_path(paths.overflow());
  };
  if (std::ranges::all_of(names, is_unfinished)) return false;
  if (io::kind_of(paths.records()) == io::PathKind::file) return true;  // Created just now.
  if (!has_table(paths) && std::ranges::none_of(names, is_of_log)) refuse_foreign(paths);
  if (has_staged_records) return false;
  throw Error(ErrorCode::damaged, paths.records(), "it is missing; restore a backup");
}

void require_index(const Paths& paths) {
  if (holds_index(paths)) return;
  throw Error(ErrorCode::not_found, paths.directory,
              "there is no index here; check the path, or create the index first");
}

std::shared_ptr<const log::Manifest> open_manifest(const Paths& paths, io::Mode mode) {
  require_index(paths);
  if (!has_signature(paths.records(), log::magic) && !has_table(paths)) refuse_foreign(paths);
  auto file = std::make_shared<const log::Manifest>(io::File::open(paths.records(), mode), mode,
                                                    paths.records());
  if (!table::is_valid(file->read_headers().newest.settings)) {
    throw Error(ErrorCode::damaged, paths.records(), "its settings are invalid; restore a backup");
  }
  return file;
}

}  // namespace hashdex::engine
