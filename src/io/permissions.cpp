#include "io/permissions.hpp"

#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <vector>

#include "io/directory.hpp"
#include "io/sandbox.hpp"
#include "io/system_call.hpp"

namespace hashdex::io {
namespace {

constexpr const char* acl_name = "system.posix_acl_access";
constexpr mode_t owner_only = S_IRUSR | S_IWUSR;

struct stat status_of(const File& file) {
  struct stat status {};
  if (::fstat(file.descriptor(), &status) != 0)
    throw_system_error(errno, file.path(), "read the status");
  return status;
}

// Leaves the group and the others only the rights that both have. Such a mode is safe in any group.
mode_t for_any_group(mode_t mode) {
  const mode_t common = mode & (mode >> 3U) & S_IRWXO;
  return (mode & S_IRWXU) | common << 3U | common;
}

// The umask call can only read the mask by changing it, which other threads would notice.
mode_t current_umask() {
  try {
    std::array<char, 256> text{};
    std::ignore = File::open("/proc/thread-self/status", Mode::read)
                      .read(0, std::span(text).first(text.size() - 1));
    if (const char* line = std::strstr(text.data(), "\nUmask:")) {
      return static_cast<mode_t>(std::strtoul(line + std::strlen("\nUmask:"), nullptr, 8));
    }
  } catch (const Error&) {
    // Then the strictest usual mask is the safe guess.
  }
  return S_IRWXG | S_IRWXO;
}

std::map<std::string, std::string> attributes_of(const File& file) {
  std::map<std::string, std::string> attributes;
  const ssize_t needed = ::flistxattr(file.descriptor(), nullptr, 0);
  if (needed == 0 || (needed < 0 && is_unsupported(errno))) return attributes;
  std::vector<char> names(XATTR_LIST_MAX);
  std::vector<char> value(XATTR_SIZE_MAX);
  const ssize_t names_bytes = ::flistxattr(file.descriptor(), names.data(), names.size());
  if (names_bytes < 0) throw_system_error(errno, file.path(), "list the attributes");
  for (const char* name = names.data(); name < names.data() + names_bytes;
       name += std::strlen(name) + 1) {
    const ssize_t size = ::fgetxattr(file.descriptor(), name, value.data(), value.size());
    if (size < 0 && errno != ENODATA) throw_system_error(errno, file.path(), "read an attribute");
    if (size >= 0) attributes[name].assign(value.data(), static_cast<std::size_t>(size));
  }
  // These two are signatures of the old contents.
  attributes.erase("security.ima");
  attributes.erase("security.evm");
  return attributes;
}

// Returns false if the filesystem, or this user, cannot make the change.
template <typename Call>
bool try_to_change(const File& file, const Call& call) {
  const int error = attempt(Operation::set_permissions, file.path(), call);
  if (error == EPERM || error == EACCES || is_unsupported(error)) return false;
  if (error != 0) throw_system_error(error, file.path(), "set the permissions");
  return true;
}

// Sets the owner and the group, or else just the group, or else neither.
void try_to_give(const File& file, std::optional<uid_t> owner, gid_t group) {
  const struct stat status = status_of(file);
  if (status.st_uid == owner.value_or(status.st_uid) && status.st_gid == group) return;
  try_privileged_calls([&] {
    constexpr auto unchanged = static_cast<uid_t>(-1);
    if (::fchown(file.descriptor(), owner.value_or(unchanged), group) != 0) {
      std::ignore = ::fchown(file.descriptor(), unchanged, group);
    }
  });
}

}  // namespace

Permissions Permissions::like(const File& file) {
  const struct stat status = status_of(file);
  Permissions permissions;
  permissions.owner_ = status.st_uid;
  permissions.group_ = status.st_gid;
  permissions.mode_ = status.st_mode & ALLPERMS;
  permissions.attributes_ = attributes_of(file);
  return permissions;
}

Permissions Permissions::for_copy_of(const File& file) {
  Permissions permissions = like(file);
  // An ACL may shut out a user whom the mode lets in.
  const mode_t allowed = permissions.attributes_.contains(acl_name) ? 0 : ~current_umask();
  permissions.mode_ = (permissions.mode_ & DEFFILEMODE & allowed) | owner_only;
  permissions.attributes_.clear();
  permissions.is_for_copy_ = true;
  return permissions;
}

void Permissions::narrow_to(const Permissions& other) {
  mode_ &= (other.group_ == group_ ? other.mode_ : for_any_group(other.mode_)) | owner_only;
  if (other.owner_ != owner_) owner_.reset();
}

void Permissions::narrow_to_directory(const std::filesystem::path& directory) {
  struct stat status {};
  const bool is_known = ::stat(directory.c_str(), &status) == 0 &&
                        ::getxattr(directory.c_str(), acl_name, nullptr, 0) < 0;
  const mode_t may_enter = is_known ? status.st_mode & (S_IXGRP | S_IXOTH) : 0;
  Permissions gate;
  gate.owner_ = may_enter == (S_IXGRP | S_IXOTH) ? owner_ : status.st_uid;
  gate.group_ = status.st_gid;
  gate.mode_ = may_enter << 2U | may_enter << 1U;
  narrow_to(gate);
}

File Permissions::create(const std::filesystem::path& path) const {
  File file = File::create(path, owner_only);
  try {
    apply_to(file);
  } catch (...) {
    discard(path);
    throw;
  }
  return file;
}

void Permissions::apply_to(const File& file) const {
  try_to_give(file, owner_, group_);
  const struct stat owned = status_of(file);
  mode_t mode = apply_attributes(file, owned.st_gid == group_);
  const bool group_keeps_writing = mode == mode_ && (mode & (S_IWGRP | S_IWOTH)) != 0;
  if (!is_for_copy_ && owned.st_uid != owner_ && !group_keeps_writing) {
    throw Error(ErrorCode::permission_denied, file.path(),
                "this process cannot give the index's files back to their owner, who would be shut "
                "out; do this as the owner, or as a member of a group that may write to them");
  }
  if (S_ISDIR(owned.st_mode)) mode |= (mode & (S_IRUSR | S_IRGRP | S_IROTH)) >> 2U;

  try_to_change(file, [&] { return ::fchmod(file.descriptor(), mode); });
  if ((status_of(file).st_mode & ~mode & (S_IRGRP | S_IROTH)) != 0) {
    throw Error(
        ErrorCode::permission_denied, file.path(),
        "this filesystem would let users read it who cannot read the original; choose another "
        "place, or mount it with a stricter umask");
  }
}

// Returns the mode that is safe with the ACL that the file has afterwards.
mode_t Permissions::apply_attributes(const File& file, bool has_group) const {
  const int descriptor = file.descriptor();
  // A new file has the default ACL of its directory, which would take effect with the group's bits.
  bool has_right_acl = ::fgetxattr(descriptor, acl_name, nullptr, 0) < 0 ||
                       try_to_change(file, [&] { return ::fremovexattr(descriptor, acl_name); });
  for (const auto& attribute : attributes_) {
    const auto set = [&] {
      return ::fsetxattr(descriptor, attribute.first.c_str(), attribute.second.data(),
                         attribute.second.size(), 0);
    };
    if (attribute.first == acl_name) {
      has_right_acl = has_group && try_to_change(file, set);
    } else {
      try_to_change(file, set);
    }
  }
  if (!has_right_acl) return mode_ & S_IRWXU;
  return has_group ? mode_ : for_any_group(mode_);
}

}  // namespace hashdex::io
