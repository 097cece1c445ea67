#pragma once

#include <utility>

#include "io/backoff.hpp"
#include "log/manifest.hpp"

namespace hashdex::engine {

/// Watches a writer that keeps somebody waiting, for signs of life. A writer that is stopped, as by
/// Ctrl-Z or a debugger, holds its locks but shows none.
class LifeSigns {
 public:
  static constexpr std::chrono::seconds patience{3};

  /// For how long there has been none, after waiting for that long in all. `steps` is any number
  /// that changes when the writer gets on.
  [[nodiscard]] std::chrono::nanoseconds silence(const log::Manifest& manifest, std::uint64_t steps,
                                                 std::chrono::nanoseconds waited) {
    const log::Signals& signals = manifest.signals();
    const std::uint64_t sign = steps + signals.epoch + signals.heartbeat;
    if (std::exchange(last_sign_, sign) != sign) waited_at_sign_ = waited;
    return waited - waited_at_sign_;
  }

 private:
  std::uint64_t last_sign_ = 0;
  std::chrono::nanoseconds waited_at_sign_{0};
};

/// Paces a reader that waits for the writer, for as long as that shows signs of life. It lives on
/// the stack of the waiting thread.
class WriterWait {
 public:
  /// Throws ErrorCode::busy if there has been none for three seconds.
  void wait(const log::Manifest& manifest, std::uint64_t steps = 0) {
    if (signs_.silence(manifest, steps, backoff_.waited()) > LifeSigns::patience) {
      throw Error(ErrorCode::busy, manifest.file().path().parent_path(),
                  "its writer has stopped in the middle of a change; resume or end that process, "
                  "and try again");
    }
    backoff_.wait();
  }

  [[nodiscard]] bool is_long() const { return backoff_.is_long(); }

 private:
  io::Backoff backoff_;
  LifeSigns signs_;
};

}  // namespace hashdex::engine
