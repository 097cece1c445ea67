#pragma once

#include "cli/arguments.hpp"
#include "cli/system/output_file.hpp"

namespace hashdex::cli {

/// The file of `--rejects`. Scripts reuse one, but `--rejects *.csv` and `--rejects $UNSET a.csv
/// b.csv` name an input by mistake, and bad rows can look like anything. So a file that is there is
///
/// 1. overwritten, if it bears the mark that this class leaves and has not changed since;
/// 2. refused, if it is no text or reads like one of the inputs;
/// 3. otherwise kept under another name.
class RejectsFile final : public OutputFile {
 public:
  /// Uses `--rejects`, INDEX, each FILE, and the flags that say how to read.
  explicit RejectsFile(const Arguments& arguments);

 private:
  void emit(std::string_view bytes) override;
};

}  // namespace hashdex::cli
