#pragma once

#include "log/log.hpp"

// How the log uses the room on its disk: the size of a segment, and the reserve.

namespace hashdex::log {

/// What the log has, and what it could have.
struct Room {
  std::uint64_t log_bytes = 0;
  std::uint64_t free_bytes = 0;

  [[nodiscard]] static Room measure(const Manifest& manifest, std::uint64_t log_bytes);

  /// The size at which a segment is sealed. It follows the size of the log, so that cleaning one
  /// takes a small share of the disk, and 2 TiB need only some hundred of them.
  [[nodiscard]] std::uint64_t segment_bytes() const;

  /// The size that the reserve should have, given the most live bytes in any one segment.
  [[nodiscard]] std::uint64_t reserve_bytes(std::uint64_t most_live_bytes) const;

  /// The part of that which erases should leave for cleaning.
  [[nodiscard]] std::uint64_t cleaning_bytes(std::uint64_t most_live_bytes) const;
};

/// A file of allocated blocks that holds nothing. Getting room back takes room: for tombstones, for
/// the live records of a segment that is to be dropped, or for the files of an empty index. On a
/// full disk they get it by shortening this file. A put fills it before the log may grow.
///
/// Only the holder of the writers' turn uses it.
class Reserve {
 public:
  explicit Reserve(const Manifest& manifest) : manifest_(manifest) {}

  [[nodiscard]] std::uint64_t size_bytes() const;

  /// Gives it that size. Throws ErrorCode::no_space if it cannot have it all, and keeps what it
  /// got.
  void resize(std::uint64_t wanted_bytes) const;

  /// Brings it as near to that size as the disk allows.
  void try_to_fill(std::uint64_t wanted_bytes) const;

  /// Frees some of what it has beyond `kept_bytes`. Returns false if that is nothing.
  [[nodiscard]] bool release_some(std::uint64_t kept_bytes = 0) const;

 private:
  const Manifest& manifest_;
};

}  // namespace hashdex::log
