#pragma once

#include <chrono>

#include "hashdex/export.h"

namespace hashdex {

/// The moment, by the wall clock, from which a key is absent for every way of reading, in every
/// process. Its space comes back through later writes or Index::compact. Until then Index::size
/// still counts the key, and a clock that is set back to before the deadline shows it again.
using Deadline = std::chrono::sys_time<std::chrono::milliseconds>;

/// The deadline of a key that does not expire.
inline constexpr Deadline never = Deadline::max();

inline constexpr std::chrono::years max_time_to_live{1000};

/// The deadline of a key that is to live this long from now. Throws ErrorCode::invalid_argument if
/// the time is negative, more than max_time_to_live, or not a number.
[[nodiscard]] HASHDEX_API Deadline deadline_in(std::chrono::duration<double> time_to_live);

}  // namespace hashdex
