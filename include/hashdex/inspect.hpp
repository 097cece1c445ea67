#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "hashdex/export.h"
#include "hashdex/index.hpp"

namespace hashdex {

/// Sums up some lengths, each 1 or more.
struct Lengths {
  std::uint64_t count = 0;
  std::uint64_t total = 0;
  std::uint64_t longest = 0;
  /// Element i counts those of length i + 1. It stops at the longest or after 1,024 elements, so
  /// the last may count longer ones too.
  std::vector<std::uint64_t> histogram{};

  [[nodiscard]] double mean() const {
    return count == 0 ? 0 : static_cast<double>(total) / static_cast<double>(count);
  }
};

/// A run of adjacent groups.
struct Region {
  std::uint64_t groups = 0;
  std::uint64_t keys = 0;  ///< In its slots.
  std::uint64_t tombstones = 0;
  std::uint64_t overflow_keys = 0;  ///< In the chains of its groups.
};

/// How the keys lie in the table. A probe is a visit to one group. As in the textbooks, each link
/// of a chain counts as a probe too, although the overflow store finds a link by one search.
struct Survey {
  Stats stats{};
  /// The table changed meanwhile or is in a rehash, so keys may be left out or counted twice.
  bool approximate = false;

  Lengths hits{};  ///< The probes to each key.
  /// The probes of a sample of misses that start evenly from all homes. No Bloom filter is asked.
  Lengths misses{};
  /// The same if there were no collision bits, so that only an empty slot ended a miss.
  Lengths misses_to_empty{};
  Lengths clusters{};  ///< Runs of groups without an empty slot.
  Lengths chains{};    ///< The overflow keys of each home that has any.

  /// Keys that are not in their home group because it is the home of more keys than it has slots.
  std::uint64_t primary_collisions = 0;
  /// The other keys that are not: they gave way to keys from elsewhere, or to keys since erased.
  std::uint64_t secondary_collisions = 0;
  std::uint64_t colliding_pairs = 0;  ///< Pairs of keys that have the same home.

  std::vector<Region> occupancy{};  ///< The whole table in order, in at most 2,048 regions.

  std::uint64_t expiring_keys = 0;  ///< Keys whose deadline is still to come.
  std::uint64_t expired_keys = 0;   ///< Keys past their deadline, which `stats.keys` still counts.

  /// The bytes that the values take as they are stored, over those that they have when read. Exact
  /// for a frozen file, and otherwise from a sample.
  double compression_ratio = 1;
  /// About what turning compression on would save, from the same sample. 0 if it is on or frozen.
  std::uint64_t compressible_bytes = 0;

  /// Whether the first of `stats.segments` is in format 1: one file, however large it is.
  bool has_segment_of_format_1 = false;
};

struct Slot {
  enum class State { empty, live, tombstone };

  std::uint64_t group = 0;
  State state = State::empty;
  std::string key{};       ///< Empty unless it is live.
  bool collision = false;  ///< Some key has probed past its group.
};

/// One step of a lookup.
struct Step {
  enum class Place { group, filter, overflow };
  enum class Result { found, not_here, go_on };

  Place place = Place::group;
  Result result = Result::go_on;
  std::vector<Slot> slots{};  ///< Those of the group; none for another place.
};

/// Measures an index and shows its insides. A frozen file appears as groups of one slot.
///
/// It changes nothing, may run beside a writer, and may outlive its Index. Any number of threads
/// may use it at once. Members throw ErrorCode::damaged if what they read fails its check.
class HASHDEX_API Inspector {
 public:
  explicit Inspector(const Index& index);

  /// Reads the whole table and a sample of the records. It reads every key unless the hash is xxh3,
  /// and every record if some key has a deadline. Needs up to 8 bytes a group.
  [[nodiscard]] Survey survey() const;

  /// Shows `visit` the slots in order, in constant memory. A key that a writer moves meanwhile may
  /// be left out or shown twice.
  void for_each_slot(const std::function<void(const Slot&)>& visit) const;

  /// The steps of a lookup: at least one, and the key is present if the last one found it. During
  /// a rehash it may follow two probe sequences, the new one first.
  [[nodiscard]] std::vector<Step> trace(std::string_view key) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace hashdex
