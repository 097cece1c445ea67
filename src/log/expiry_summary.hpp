#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "log/segment.hpp"

namespace hashdex::log {

/// When the bytes that were appended to a segment expire. Expiry changes no count, so this is how
/// the cleaner learns that there is something to gain. It is only an estimate and has no checksum:
/// a wrong one makes cleaning early or late, and does no other harm.
///
/// Each bucket takes the records whose times to live are within a factor of two of each other, and
/// counts as expired once the last of them has.
class ExpirySummary {
 public:
  static constexpr std::uint64_t position = 1024;

  void add(Deadline deadline, std::uint64_t size_bytes) {
    constexpr std::uint64_t shortest_milliseconds = 128;
    const Deadline now = wall_clock();
    const auto left = static_cast<std::uint64_t>((std::max(deadline, now) - now).count());
    const std::size_t number =
        std::min<std::size_t>(std::bit_width(left / shortest_milliseconds), buckets_.size() - 1);
    buckets_[number].add({size_bytes, deadline.time_since_epoch().count()});
  }

  [[nodiscard]] bool is_empty() const { return all_zero(bytes_of(buckets_)); }

  /// Adds this summary to the one in a segment's file.
  void add_to(const io::File& segment) const {
    ExpirySummary stored;
    std::ignore = segment.read(position, writable_bytes(std::span(&stored, 1)));
    for (std::size_t i = 0; i < buckets_.size(); ++i) stored.buckets_[i].add(buckets_[i]);
    segment.write(position, bytes_of(stored));
  }

  [[nodiscard]] static std::uint64_t expired_bytes_of(const Segment& segment, Deadline now) {
    if (segment.is_of_format_1()) return 0;
    const std::string_view bytes = segment.mapping().bytes();
    std::uint64_t expired_bytes = 0;
    for (const Bucket& bucket : load<ExpirySummary>(&bytes[position]).buckets_) {
      if (bucket.last_deadline <= now.time_since_epoch().count())
        expired_bytes += bucket.size_bytes;
    }
    return expired_bytes;
  }

 private:
  struct Bucket {
    std::uint64_t size_bytes = 0;
    std::int64_t last_deadline = 0;

    void add(const Bucket& other) {
      size_bytes += other.size_bytes;
      last_deadline = std::max(last_deadline, other.last_deadline);
    }
  };

  std::array<Bucket, 32> buckets_{};
};

static_assert(ExpirySummary::position + sizeof(ExpirySummary) == first_record_position);

}  // namespace hashdex::log
