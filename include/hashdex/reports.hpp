#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "hashdex/options.hpp"

namespace hashdex {

/// One of the files that hold an index's records.
struct SegmentStats {
  std::filesystem::path file;
  std::uint64_t record_bytes = 0;
  std::uint64_t live_bytes = 0;  ///< The part of those that is neither replaced nor erased.
};

/// The counts that an index keeps up to date. hashdex/inspect.hpp measures more.
struct Stats {
  std::uint64_t keys = 0;  ///< Including overflow_keys, and expired keys until reclaimed.
  std::uint64_t groups = 0;
  std::uint64_t slots = 0;
  std::uint64_t tombstones = 0;
  std::uint64_t overflow_keys = 0;
  double load_factor = 0;  ///< keys / slots.

  std::uint64_t file_bytes = 0;  ///< The sum of the next three.
  std::uint64_t records_bytes = 0;
  std::uint64_t table_bytes = 0;
  std::uint64_t overflow_bytes = 0;
  std::uint64_t reclaimable_bytes = 0;   ///< About what Index::compact would free.
  std::uint64_t filter_bytes = 0;        ///< The Bloom filter's part of table_bytes.
  std::uint64_t perfect_hash_bytes = 0;  ///< The hash function's part of it, if frozen.

  std::uint32_t format_version = 0;
  std::uint64_t generation = 0;  ///< Rises each time all the records have been written anew.
  bool frozen = false;
  /// The files await recovery, which this read-only handle did in its own memory. Opening the index
  /// for writing does it for good.
  bool needs_recovery = false;

  /// The settings in force. All fields but `capacity` and `groups` are set, unless it is frozen.
  TableOptions table{};

  /// Why the writers have lately failed to reclaim space, and the remedy; otherwise empty. They
  /// keep trying.
  std::string compaction_failure{};

  /// 0 unless it is a sharded dictionary, which is `frozen` too. The counts are then sums over the
  /// shards.
  std::uint32_t shards = 0;

  bool compressed = false;  ///< Whether values are compressed as they are written.
  /// Oldest first. Empty if it is frozen.
  std::vector<SegmentStats> segments{};
};

struct Problem {
  std::filesystem::path file;
  std::string description;
};

struct CheckReport {
  std::uint64_t records = 0;  ///< Records verified, dead ones included.
  std::uint64_t keys = 0;
  std::vector<Problem> problems{};  ///< Empty if the index is sound. Long lists are cut short.
};

/// A stretch of a damaged file of records that held no intact record.
struct Loss {
  std::uint64_t offset_bytes = 0;
  std::uint64_t length_bytes = 0;
  /// What the first record there gives as its key, unverified; empty if nothing is legible.
  std::string likely_key{};
  std::filesystem::path file{};  ///< Where the damaged file is kept.
};

struct RepairReport {
  std::uint64_t keys = 0;  ///< In the repaired index.
  /// A key whose last put or erase was lost is back in the state that it had before that write.
  std::vector<Loss> losses{};
  std::filesystem::path damaged_original{};  ///< Where it is kept; empty if nothing was lost.
};

}  // namespace hashdex
