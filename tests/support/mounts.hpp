#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace hashdex::test {

/// Runs `body` in a child process whose mounts are its own and end with it. It is given an empty
/// directory. Skips the test if this user may not mount what the body asks for.
void with_private_mounts(const std::function<void(const std::filesystem::path&)>& body);

// These are for that body. Each makes the directory if need be.

void mount_tmpfs(const std::filesystem::path& directory, const std::string& size);

/// Shows `lower` at `directory`, as a container does with its image.
void mount_overlay(const std::filesystem::path& lower, const std::filesystem::path& directory);

/// The smallest XFS that there is, about 300 MB, in a sparse file beside the directory.
void mount_xfs(const std::filesystem::path& directory);

/// An ext4 with blocks of 4 KiB, whose image is in memory.
void mount_ext4(const std::filesystem::path& directory, const std::string& size);

/// Makes this process an ordinary user with that id. Only root can.
void become_user(unsigned id);

}  // namespace hashdex::test
