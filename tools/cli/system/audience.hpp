#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>

#include "cli/system/descriptor.hpp"

namespace hashdex::cli {

/// The users who may read every one of some files, and so may read what is made from them. It
/// starts as everybody.
class Audience {
 public:
  /// Leaves out those who may not read the file. Of a directory, those who may not enter it or read
  /// all of its files. A pipe or a device shuts nobody out.
  void narrow_to(const std::filesystem::path& source);

  /// Creates a file, as open as the umask allows but at no instant to anyone else but its owner.
  [[nodiscard]] Descriptor create(const std::string& path) const;

  /// Takes the rights of those who are left out from a file that exists. Throws Failure if it
  /// cannot.
  void restrict(const Descriptor& file) const;

 private:
  void narrow_to_rights(const std::filesystem::path& path, mode_t group_right, mode_t others_right);

  /// The bits that the mode of the file may have.
  [[nodiscard]] mode_t allowed_mode(const Descriptor& file) const;

  bool is_everybody_ = true;
  bool has_group_ = true;       ///< Whether it includes all members of `group_`.
  std::optional<gid_t> group_;  ///< Set by the first source that not everybody may read.
};

}  // namespace hashdex::cli
