#pragma once

#include <cstdint>
#include <string>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/formats/reading.hpp"
#include "cli/loading/advice.hpp"

namespace hashdex::cli {

/// `--rejects`.
[[nodiscard]] Flag rejects_flag();

/// What the commands that read tables share: it tells the user what is found on the way, sets bad
/// rows aside, and explains a refusal. A subclass takes the records, and may throw SampleEnded
/// to go on to the next file.
class FileListener : protected formats::Listener {
 public:
  /// Reads each FILE of `arguments`. Throws Failure with the file's name for bad input.
  void read_files(const Arguments& arguments, OptionsMaker make_options);

  [[nodiscard]] virtual std::uint64_t accepted_rows() const = 0;
  [[nodiscard]] std::uint64_t rejected_rows() const { return rejected_rows_; }

 protected:
  /// Called before the first record of each file.
  virtual void on_file(const std::string& /*name*/) {}

  /// If so, rows are handed on as soon as they have come, and `on_pause` is called before each wait
  /// for more. Otherwise the reading does not depend on when the bytes arrive.
  [[nodiscard]] virtual bool answers_as_it_reads() const { return false; }
  virtual void on_pause() {}

  /// If not, the bad rows that `--rejects` sets aside are only counted.
  [[nodiscard]] virtual bool writes_rejects() const { return true; }

  /// Refuses the file, lest a subclass that ignores deadlines make their keys permanent.
  void on_deadline(std::optional<std::int64_t> milliseconds) override;
  void on_reject(const formats::FormatError& reason) override;
  void on_note(const std::string& note) override;

 private:
  std::string file_name_;
  std::uint64_t rejected_rows_ = 0;
};

}  // namespace hashdex::cli
