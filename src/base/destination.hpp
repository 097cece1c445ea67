#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

#include "hashdex/error.hpp"

// Keeps whatever may replace a file out of indexes. It is all in this header because the
// tool applies the same rule, and sees none of the library's private functions.

namespace hashdex {

/// Up to `count` bytes from the start of a regular file; none if it is not one or cannot be read.
[[nodiscard]] inline std::string first_bytes_of(const std::filesystem::path& path,
                                                std::size_t count) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return {};
  std::string bytes(count, '\0');
  std::ifstream file(path, std::ios::binary);
  bytes.resize(static_cast<std::size_t>(file.read(bytes.data(), std::ssize(bytes)).gcount()));
  return bytes;
}

/// Whether the directory is an index or a sharded dictionary. Either of an index's two signatures
/// suffices, since a damaged index needs its files most of all.
[[nodiscard]] inline bool is_index_directory(const std::filesystem::path& directory) {
  const auto starts_with = [&](const char* name, std::string_view signature) {
    return first_bytes_of(directory / name, signature.size()) == signature;
  };
  return starts_with("records", "hashdexR") || starts_with("table", "hashdexT") ||
         starts_with("manifest", "hashdex sharded dictionary\n");
}

/// Throws if the path, or any symbolic link on the way from it, names a file in such a directory.
/// Even a free name is refused there, as the index may come to use it.
inline void require_outside_indexes(const std::filesystem::path& destination) {
  constexpr int most_links = 40;
  std::filesystem::path path = destination;
  std::error_code no_link;
  for (int links = 0; links < most_links && !no_link; ++links) {
    const std::filesystem::path directory = path.has_parent_path() ? path.parent_path() : ".";
    if (is_index_directory(directory)) {
      throw Error(ErrorCode::already_exists, destination,
                  "it is inside the index " + directory.string() + "; choose a place outside it");
    }
    path = directory / std::filesystem::read_symlink(path, no_link);
  }
}

}  // namespace hashdex
