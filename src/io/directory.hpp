#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace hashdex::io {

enum class PathKind { absent, file, directory, other };

/// What is at the path, following symbolic links.
[[nodiscard]] PathKind kind_of(const std::filesystem::path& path);

/// A path to the same place that holds whatever the working directory becomes.
[[nodiscard]] std::filesystem::path anchored(const std::filesystem::path& path);

/// Where the last part of the path leads, if that is a symbolic link, whether or not anything is
/// there. Otherwise the path itself.
[[nodiscard]] std::filesystem::path followed(std::filesystem::path path);

/// Where the system wants temporary files.
[[nodiscard]] std::filesystem::path temporary_directory();

[[nodiscard]] std::vector<std::string> list_directory(const std::filesystem::path& directory);

/// Returns false if the name is taken. The umask applies to the mode.
bool create_directory(const std::filesystem::path& directory, unsigned mode);

/// Replaces whatever is at `to`.
void rename(const std::filesystem::path& from, const std::filesystem::path& to);

/// Gives the file a second name, which must be free. Returns false if the filesystem has no hard
/// links.
[[nodiscard]] bool try_to_link(const std::filesystem::path& from, const std::filesystem::path& to);

/// Throws ErrorCode::already_exists rather than replace anything.
void rename_to_free_name(const std::filesystem::path& from, const std::filesystem::path& to);

/// Removes the file if it is there.
void remove(const std::filesystem::path& path);

/// Removes a file or an empty directory if it can: for clean-ups that must not throw.
void discard(const std::filesystem::path& path) noexcept;

}  // namespace hashdex::io
