#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hashdex/export.h"

namespace hashdex {

inline constexpr std::size_t max_key_bytes = 65'535;
inline constexpr std::size_t max_value_bytes = std::size_t{1} << 30U;
inline constexpr std::uint32_t max_shards = 16'384;

/// Where a key goes when its home group is full. docs/tuning.md compares the strategies.
enum class Probing : std::uint8_t {
  linear,
  quadratic,
  triangular,
  double_hashing,
  multi,
  robin_hood,
  cuckoo,
  chained,
};

/// How a key's home group is chosen.
enum class HashFamily : std::uint8_t {
  xxh3,
  division,
  multiplicative,
  carter_wegman,
  vector,
  polynomial,  ///< One parameter: the number of coefficients, 2 to 16.
  zobrist,
  weighted,  ///< 1 to 16 parameters: the weights of the first bytes.
};

struct Hash {
  HashFamily family = HashFamily::xxh3;
  std::vector<std::uint32_t> parameters{};

  friend bool operator==(const Hash&, const Hash&) = default;
};

/// The names that the command line uses, such as "robin-hood" and "weighted:2,1".
/// Parsing throws ErrorCode::invalid_argument, listing the valid names.
[[nodiscard]] HASHDEX_API Probing parse_probing(std::string_view name);
[[nodiscard]] HASHDEX_API Hash parse_hash(std::string_view name);
[[nodiscard]] HASHDEX_API std::string to_string(Probing probing);
[[nodiscard]] HASHDEX_API std::string to_string(const Hash& hash);

/// The table's settings, which the index stores. None is needed: the table sizes itself. An unset
/// field takes its default in a new index and keeps its value in an existing one.
struct TableOptions {
  /// Room for this many keys, or this many groups; set at most one. Unless it is fixed the table
  /// grows if it must, and it does not shrink below that size until it is compacted.
  std::optional<std::uint64_t> capacity{};
  std::optional<std::uint64_t> groups{};
  /// Never resize: keys that find no slot are chained in the overflow store. Default false.
  std::optional<bool> fixed{};
  /// Keys and tombstones per slot at which the table is rehashed. Default 0.8, or 0.45 for cuckoo
  /// with one slot per group. Above 1 only for Probing::chained.
  std::optional<double> max_load{};
  /// The most groups that a lookup visits before the overflow store. Default 128.
  std::optional<std::uint32_t> probe_limit{};
  /// Default linear.
  std::optional<Probing> probing{};
  /// Default xxh3.
  std::optional<Hash> hash{};
  /// Slots per group, 1 to 6. Default 6.
  std::optional<std::uint32_t> group_size{};
  /// Erase by moving later entries back, leaving no tombstone. Linear probing only. Default false.
  std::optional<bool> backward_shift{};
  /// Size of a Bloom filter before the overflow store, 0 (none, the default) to 64.
  std::optional<std::uint32_t> bloom_bits_per_key{};
};

enum class Access {
  create,      ///< Read and write; create the index if it is absent.
  create_new,  ///< Create the index; fail if it exists.
  read_write,  ///< Read and write; fail if the index is absent.
  read_only,   ///< Needs no write permission, changes no file, and may run beside a writer.
};

enum class Durability {
  process,  ///< A write that returned survives the process; after sync() or close(), power loss.
  sync,     ///< A write that returned survives power loss, at the cost of one fdatasync.
};

/// Hears how far long work has come, in arbitrary units, on the thread that asked for the work. It
/// must not use the index. If it throws, the work is abandoned and the exception passes through.
using Progress = std::function<void(std::uint64_t done, std::uint64_t total)>;

/// How one handle uses an index.
struct Options {
  Access access = Access::create;
  Durability durability = Durability::process;
  /// Let writes reclaim the space of dead and expired records as they go, a segment at a time.
  /// Otherwise only Index::compact does. See Stats for failures.
  bool auto_compact = true;
  /// How long to wait for another writer to close before failing with ErrorCode::busy. A write
  /// waits for its turn as long as the other writers get on, and else this long, or three seconds
  /// if that is more.
  std::chrono::milliseconds wait{0};
  /// Applies when the index is created. Index::rehash changes an existing one.
  TableOptions table{};
  /// Called during compact, check, backup, freeze, warm, repair and Builder::finish, and while a
  /// shared handle waits for its turn.
  Progress progress{};
  /// Take turns with other shared handles, in any process, rather than be the only writer. The
  /// handle then also works in a forked child.
  bool shared = false;
  /// Compress each value with Zstandard. Applies when the index is created; default false.
  /// Index::set_compression changes an existing one.
  std::optional<bool> compress{};
};

/// How Index::freeze_with writes a frozen file.
struct FreezeOptions {
  std::uint32_t bloom_bits_per_key = 0;  ///< If not 0, the file holds a Bloom filter.
  bool replace = false;                  ///< As Index::freeze_over does.
  /// Compress each value with Zstandard. By default it does if the index does. Meanwhile it needs
  /// disk space for the uncompressed records too.
  std::optional<bool> compress{};
  /// Nothing in a frozen file expires. So a key that has a deadline is refused with
  /// ErrorCode::invalid_argument, unless this allows it to become permanent.
  bool drop_deadlines = false;
};

/// How Index::freeze_sharded writes a dictionary.
struct ShardOptions {
  std::uint32_t shards = 1;              ///< 1 to max_shards.
  std::uint32_t bloom_bits_per_key = 0;  ///< If not 0, each shard holds a Bloom filter.
  /// Swap a sharded dictionary at the destination for the new one. Handles that have it open keep
  /// it until their Index::refresh; on NFS only those on this machine do (docs/sharding.md).
  bool replace = false;
  std::optional<bool> compress{};  ///< As in FreezeOptions, like the next.
  bool drop_deadlines = false;
};

}  // namespace hashdex
