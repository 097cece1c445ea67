#include "cli/system/audience.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>

#include "cli/failure.hpp"

namespace hashdex::cli {
namespace {

constexpr const char* acl_attribute = "system.posix_acl_access";

struct stat status_of(const Descriptor& file) {
  struct stat status {};
  if (::fstat(file.number(), &status) != 0) fail_with_errno(file.name(), "read the status");
  return status;
}

mode_t current_umask() {
  const mode_t mask = ::umask(S_IRWXG | S_IRWXO);
  ::umask(mask);
  return mask;
}

}  // namespace

void Audience::narrow_to(const std::filesystem::path& source) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (fs::is_regular_file(source, error)) return narrow_to_rights(source, S_IRGRP, S_IROTH);
  if (!fs::is_directory(source, error)) return;
  narrow_to_rights(source, S_IXGRP, S_IXOTH);
  const fs::directory_iterator files(source, error);
  if (error) is_everybody_ = has_group_ = false;
  for (const fs::path& file : files) {
    if (fs::is_regular_file(file, error)) narrow_to_rights(file, S_IRGRP, S_IROTH);
  }
}

void Audience::narrow_to_rights(const std::filesystem::path& path, mode_t group_right,
                                mode_t others_right) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) return;  // A writer has just removed it.
  // An ACL may shut out a user whom the mode lets in.
  const bool admits_group = (status.st_mode & group_right) != 0 &&
                            ::getxattr(path.c_str(), acl_attribute, nullptr, 0) < 0;
  if (admits_group && (status.st_mode & others_right) != 0) return;
  is_everybody_ = false;
  has_group_ = has_group_ && admits_group && group_.value_or(status.st_gid) == status.st_gid;
  group_ = status.st_gid;
}

// With an ACL, the bits of the group also admit the users that it names.
mode_t Audience::allowed_mode(const Descriptor& file) const {
  if (is_everybody_) return ALLPERMS;
  const bool admits_group = has_group_ && group_ == status_of(file).st_gid &&
                            ::fgetxattr(file.number(), acl_attribute, nullptr, 0) < 0;
  return admits_group ? S_IRWXU | S_IRWXG : S_IRWXU;
}

// The file's group is known only once it exists, so it starts without rights for that.
Descriptor Audience::create(const std::string& path) const {
  Descriptor file =
      Descriptor::open(path, O_WRONLY | O_CREAT, is_everybody_ ? DEFFILEMODE : S_IRUSR | S_IWUSR);
  if (!is_everybody_) ::fchmod(file.number(), DEFFILEMODE & ~current_umask() & allowed_mode(file));
  return file;
}

void Audience::restrict(const Descriptor& file) const {
  const mode_t allowed = allowed_mode(file);
  const auto admits_others = [&] {
    return (status_of(file).st_mode & ~allowed & (S_IRGRP | S_IROTH)) != 0;
  };
  if (admits_others()) ::fchmod(file.number(), status_of(file).st_mode & allowed);
  if (!admits_others()) return;
  throw Failure(file.name() +
                    ": users could read it who cannot read what it is made from, and its mode "
                    "cannot be changed; name another file",
                ExitStatus::refused);
}

}  // namespace hashdex::cli
