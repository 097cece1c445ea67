#pragma once

#include <array>
#include <filesystem>
#include <memory>

#include "log/manifest.hpp"

namespace hashdex::engine {

/// The names of an index's files. `records` is the manifest, and log::Folder names the segments.
struct Paths {
  std::filesystem::path directory;

  [[nodiscard]] std::filesystem::path records() const { return directory / "records"; }
  [[nodiscard]] std::filesystem::path table() const { return directory / "table"; }
  [[nodiscard]] std::filesystem::path overflow() const { return directory / "overflow.mdb"; }

  /// In the order in which a new generation takes their places.
  [[nodiscard]] std::array<std::filesystem::path, 3> files() const {
    return {table(), overflow(), records()};
  }
};

/// The name under which a file is written before a rename puts it in the place of `path`. If `path`
/// is a symbolic link, that is beside the file that it points to.
[[nodiscard]] std::filesystem::path staged_path(const std::filesystem::path& path);

/// What the writers of an index are doing, as a reader can tell without taking a lock.
enum class Writers {
  absent,
  interrupted,     ///< Some have it open, but the last turn was cut short and nobody has recovered.
  at_work,         ///< Some have it open, and the table is as their transactions leave it.
  changing_files,  ///< One is in an EpochChange.
};

/// `epoch` is what the caller has just read. The answer holds for as long as that does.
[[nodiscard]] Writers writers_of(const log::Manifest& manifest, std::uint64_t epoch);

/// True if an index is there. False if there is room for one: nothing, an empty directory, or the
/// remains of an interrupted creation. For anything else it throws an error that says what it
/// found.
[[nodiscard]] bool holds_index(const Paths& paths);

/// Like holds_index, but it throws ErrorCode::not_found instead of returning false.
void require_index(const Paths& paths);

/// Opens the manifest of an index, or throws an error that says what is at the path instead.
[[nodiscard]] std::shared_ptr<const log::Manifest> open_manifest(const Paths& paths, io::Mode mode);

}  // namespace hashdex::engine
