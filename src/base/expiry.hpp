#pragma once

#include "hashdex/expiry.hpp"

namespace hashdex {

[[nodiscard]] inline Deadline wall_clock() {
  return std::chrono::floor<Deadline::duration>(std::chrono::system_clock::now());
}

/// It reads the clock only for a key that can expire.
[[nodiscard]] inline bool has_passed(Deadline deadline) {
  return deadline != never && deadline <= wall_clock();
}

}  // namespace hashdex
