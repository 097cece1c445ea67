#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>

namespace hashdex::test {

inline std::uint64_t number_from_environment(const char* name) {
  const char* const text = std::getenv(name);
  return text == nullptr ? 0 : std::strtoull(text, nullptr, 10);
}

/// How many times the usual number of kills and images to run.
inline std::uint64_t crash_scale() {
  return std::max<std::uint64_t>(1, number_from_environment("HASHDEX_CRASH_SCALE"));
}

/// A test that kills before each call in turn advances by this many calls. The soak takes them all.
inline std::size_t call_stride(std::size_t usual) { return crash_scale() > 1 ? 1 : usual; }

/// Is added to each round's seed, so that runs side by side differ.
inline std::uint64_t crash_seed() { return number_from_environment("HASHDEX_CRASH_SEED"); }

}  // namespace hashdex::test
