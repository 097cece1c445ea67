#pragma once

#include <algorithm>
#include <chrono>
#include <thread>

#include "io/clock.hpp"

namespace hashdex::io {

/// Paces a loop that waits for another thread or process: first not at all, then by yielding, then
/// by sleeping.
class Backoff {
 public:
  enum class Start { by_spinning, by_sleeping };
  explicit Backoff(Start start = Start::by_spinning) : start_(start) {}

  void wait() {
    using namespace std::chrono_literals;
    // A long gap means that this process was stopped itself, perhaps along with the other one.
    const Clock::time_point now = Clock::now();
    if (rounds_ != 0) waited_ += std::min<Clock::duration>(now - last_call_, 250ms);
    last_call_ = now;
    ++rounds_;
    if (is_long() || start_ == Start::by_sleeping) {
      sleep_for(std::clamp<Clock::duration>(waited_ / 32, 50us, 1ms));
    } else if (rounds_ > spinning_rounds) {
      std::this_thread::yield();
    }
  }

  /// The time from the first call of `wait` to the latest.
  [[nodiscard]] std::chrono::nanoseconds waited() const { return waited_; }

  [[nodiscard]] std::uint64_t rounds() const { return rounds_; }

  /// Whether it has taken long enough to ask what has become of the other party.
  [[nodiscard]] bool is_long() const { return waited_ > std::chrono::microseconds(200); }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::uint64_t spinning_rounds = 64;

  Start start_;
  std::uint64_t rounds_ = 0;
  Clock::time_point last_call_;
  Clock::duration waited_{0};
};

}  // namespace hashdex::io
