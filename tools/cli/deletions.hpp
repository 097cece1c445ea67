#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "cli/system/spill_file.hpp"
#include "hashdex/index.hpp"

namespace hashdex::cli {

/// Holds keys until their whole list has proved good, in bounded memory. Up to about a mebibyte of
/// them make one commit; more wait in a temporary file.
class Deletions {
 public:
  void add(std::string_view key);

  /// Commits the keys in the order in which they were added. Returns how many were still present.
  [[nodiscard]] std::uint64_t apply(Index& index);

 private:
  std::string pending_;  ///< Each key after its length.
  SpillFile spill_;
  std::vector<std::size_t> spilled_sizes_;  ///< The bytes of each commit in `spill_`.
};

}  // namespace hashdex::cli
