#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cli/system/audience.hpp"
#include "cli/system/output.hpp"

namespace hashdex::cli {

/// What becomes of the contents of a file that an output takes the place of.
enum class OldContents {
  overwritten,  ///< They are an earlier output of the same kind.
  kept,         ///< They may be the user's own, so the file is renamed to NAME.~1~ or the like.
};

/// A file that the user has named for output. Every such file goes through this class, so that a
/// slip in its name costs no other file, and so that it shows its sources to no new reader.
///
/// An absent file is created at once. One that exists stays as it is until the first flush. A pipe,
/// a device or a name such as /dev/stdout or /dev/fd/3 is simply written to.
class OutputFile : public Output {
 public:
  struct Plan {
    std::string path;
    std::string index;                 ///< The command's own, which may be only half created.
    std::vector<std::string> sources;  ///< The files or indexes whose contents it shows.
    /// Asked about a regular file at the path that is not empty. It throws Failure to refuse it.
    std::function<OldContents()> judge;
  };

  /// Throws if the path is a source, lies inside any index, or is refused by the judge.
  explicit OutputFile(const Plan& plan) : OutputFile(open(plan)) {}

 protected:
  void emit(std::string_view bytes) override;

  /// Whether it is a regular file that holds nothing but this output.
  [[nodiscard]] bool is_own_file() const { return is_own_file_; }

 private:
  struct Opened {
    Descriptor descriptor;
    Audience audience{};
    std::optional<OldContents> old_contents{};  ///< Unset for a stream.
  };

  [[nodiscard]] static Opened open(const Plan& plan);
  explicit OutputFile(Opened opened);

  void move_old_file_aside();

  Audience audience_;
  std::optional<OldContents> old_contents_;  ///< Unset once they are dealt with.
  bool is_own_file_;
};

}  // namespace hashdex::cli
