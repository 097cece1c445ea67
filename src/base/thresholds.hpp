#pragma once

#include <cstdint>

#include "base/bytes.hpp"

namespace hashdex {

/// The sizes from which an index is treated as a large one. Only tests change them, before they
/// open an index, to bring that behaviour about in a small one.
struct Thresholds {
  /// The least size of a full segment, on a roomy disk.
  std::uint64_t segment_bytes = 8 * mebibyte;
  /// After making this many bytes dead, a writer sees whether cleaning is due.
  std::uint64_t dead_bytes_between_cleanings = 16 * kibibyte;
  /// From this many live bytes, an index that is to be compressed trains its dictionary.
  std::uint64_t training_bytes = mebibyte;
  /// From this length of the table, occasional changes go by a write rather than through the
  /// mapping.
  std::uint64_t sparse_table_bytes = 2 * mebibyte;
  /// From this many bytes appended since a sync, a thread gets the log's next pages ready.
  std::uint64_t unsynced_bytes_for_a_thread = 2 * mebibyte;
  /// If false, the writer itself syncs and drops segments, so that the order of its calls is known.
  bool seals_in_the_background = true;
};

inline constinit Thresholds thresholds;

}  // namespace hashdex
