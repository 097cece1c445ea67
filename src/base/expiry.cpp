#include "base/expiry.hpp"

#include "hashdex/error.hpp"

namespace hashdex {

Deadline deadline_in(std::chrono::duration<double> time_to_live) {
  const double seconds = time_to_live.count();
  const bool is_valid =
      seconds >= 0 && seconds <= std::chrono::duration<double>(max_time_to_live).count();
  if (!is_valid) {
    throw Error(ErrorCode::invalid_argument, {},
                "the time to live is negative, too large or no number; give a time from 0 "
                "seconds to 1,000 years");
  }
  return wall_clock() + std::chrono::ceil<Deadline::duration>(time_to_live);
}

}  // namespace hashdex
