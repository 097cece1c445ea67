#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>

#include "cli/formats/text/stream.hpp"
#include "cli/system/descriptor.hpp"
#include "cli/system/progress.hpp"

namespace hashdex::cli {

/// A file, a FIFO or, for "-", standard input. Reading shows progress and heeds Ctrl-C.
class InputFile : public formats::Source {
 public:
  explicit InputFile(const std::string& path);

  /// The path, or "standard input".
  [[nodiscard]] const std::string& name() const { return descriptor_.name(); }

  std::size_t read(std::span<char> out) override;
  [[nodiscard]] bool pauses() override { return pauses_for({}); }
  [[nodiscard]] bool pauses_for(std::chrono::milliseconds time) const;

  /// Lets it pause, as it otherwise never does. `before_waiting` is called whenever a read is about
  /// to wait, to write the answers so far.
  void follow(std::function<void()> before_waiting) { before_waiting_ = std::move(before_waiting); }

  [[nodiscard]] bool is_regular() const { return size_bytes_ > 0; }

  /// Goes back to where reading began. For a regular file only.
  void rewind();

 private:
  void wait_for_bytes();

  Descriptor descriptor_;
  ProgressMeter meter_;
  std::function<void()> before_waiting_;
  std::uint64_t read_bytes_ = 0;
  std::uint64_t size_bytes_ = 0;  ///< 0 if unknown.
};

}  // namespace hashdex::cli
