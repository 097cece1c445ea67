#pragma once

#include <filesystem>

namespace hashdex::io {

/// The calls that change what is on disk, and the one that reads an entry of a directory. Stores
/// through a mapping are the only other way to change a file.
enum class Operation {
  create,
  write,
  allocate,
  truncate,
  sync,
  rename,
  link,
  remove,
  set_permissions,
  list
};

/// The seam through which tests watch, fail and omit those calls.
class Interceptor {
 public:
  struct Verdict {
    int error = 0;      ///< If not 0, the call is not made and fails with this errno.
    bool omit = false;  ///< The call is not made, and succeeds.
  };

  virtual ~Interceptor() = default;

  /// Called before each operation, on the thread that makes it. `path` is the name under which the
  /// file or directory was opened, or the new name of a rename or link.
  virtual Verdict before(Operation operation, const std::filesystem::path& path) = 0;
};

/// Installs the interceptor for the whole process; nullptr removes it.
void set_interceptor(Interceptor* interceptor);

[[nodiscard]] Interceptor::Verdict intercept(Operation operation,
                                             const std::filesystem::path& path);

}  // namespace hashdex::io
