#pragma once

#include <chrono>
#include <cstdint>
#include <exception>
#include <optional>
#include <string>

#include "cli/formats/text/stream.hpp"
#include "cli/system/input_file.hpp"

namespace hashdex::cli {

/// Ends a trial that has read all that it may.
struct SampleEnded : std::exception {};

/// An input whose start can be read again, to try other flags on it. A regular file is read anew;
/// of a pipe, the first mebibytes are kept.
class ReplayableFile : public formats::Source {
 public:
  explicit ReplayableFile(const std::string& path) : file_(path) {}

  [[nodiscard]] const std::string& name() const { return file_.name(); }

  std::size_t read(std::span<char> out) override;

  /// The first pause ends the sample by which the file is judged. So there is none until half a
  /// second after the first row, and it must follow a whole line that may be a row.
  [[nodiscard]] bool pauses() override;

  /// See InputFile::follow.
  void follow(std::function<void()> before_waiting) { file_.follow(std::move(before_waiting)); }

  /// Goes back to the start, or returns false if that is lost. From then on, reading throws
  /// SampleEnded some way past the place that the first reading reached, or at a pause.
  [[nodiscard]] bool rewind();

 private:
  [[nodiscard]] bool pauses_past_sampling_time();

  InputFile file_;
  std::string kept_;
  bool has_paused_ = false;
  bool lost_start_ = false;
  bool ended_ = false;  ///< A terminal would go on after its end.
  std::uint64_t offset_bytes_ = 0;
  std::optional<std::uint64_t> sample_bytes_;
  std::optional<std::chrono::steady_clock::time_point> sampling_end_;
};

}  // namespace hashdex::cli
