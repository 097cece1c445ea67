#pragma once

#include <array>
#include <string_view>

#include "harness/run.hpp"

namespace bench {

namespace scenarios {

// compare.cpp
void puts(Run& run);
void lookups(Run& run);
void skewed(Run& run);
void small(Run& run);
void large(Run& run);
void values_100(Run& run);
void values_4k(Run& run);
void words(Run& run);
// interfaces.cpp
void interfaces(Run& run);
// instructions.cpp
void instructions(Run& run);
/// What `instructions` has callgrind run, on the index in the run's directory.
void do_counted_work(Run& run, std::string_view name);
// writes.cpp
void writes(Run& run);
void few_writes(Run& run);
// overwrites.cpp
void uniform_overwrites(Run& run);
void hot_overwrites(Run& run);
void overwrites(Run& run);
// writers.cpp
void processes(Run& run);
void group_commit(Run& run);
void lone_shared(Run& run);
void takeover(Run& run);
// shapes.cpp
void shapes(Run& run);
void sweep(Run& run);
// compression.cpp
void compression(Run& run);
void oui(Run& run);
// cold.cpp
void cold_start(Run& run);
// opening.cpp
void open(Run& run);
void cold(Run& run);
// commands.cpp
void load(Run& run);
void compact(Run& run);
void scale(Run& run);
// join.cpp
void join(Run& run);
// updates.cpp
void commit(Run& run);
void mixed(Run& run);
// space.cpp
void shrink(Run& run);
void churn(Run& run);
// concurrency.cpp
void pauses(Run& run);
void threads(Run& run);
void beside_writer(Run& run);
// recovery.cpp
void recovery(Run& run);
void kills(Run& run);
// worst_cases.cpp
void dump_order(Run& run);
void collisions(Run& run);
// frozen.cpp
void frozen(Run& run);
void bloom(Run& run);

}  // namespace scenarios

struct Scenario {
  std::string_view name;
  void (*measure)(Run&);
  std::string_view group;
  std::string_view summary;
};

/// In the order in which they run. `cold` evicts the main workload's stores, so it comes after the
/// others that use them.
inline constexpr auto all_scenarios = std::to_array<Scenario>({
    {"puts", scenarios::puts, "main", "puts one by one, and the size that they leave"},
    {"lookups", scenarios::lookups, "main", "hits, misses and get_many"},
    {"interfaces", scenarios::interfaces, "main",
     "Reader, Index::get and the C API beside tinycdb"},
    {"writes", scenarios::writes, "main", "new and present keys, one by one and in batches"},
    {"instructions", scenarios::instructions, "main", "of a hit, a miss and a put, by callgrind"},
    {"open", scenarios::open, "main", "open and one get, in a large and a tiny index"},
    {"load", scenarios::load, "main", "hashdex load beside cdb and sqlite3"},
    {"compact", scenarios::compact, "main", "hashdex compact beside tkrzw_dbm_util rebuild"},
    {"join", scenarios::join, "main", "hashdex join beside awk and sqlite3"},
    {"commit", scenarios::commit, "main", "durable commits beside pwrite and fdatasync"},
    {"pauses", scenarios::pauses, "main", "the longest put and get while the table grows"},
    {"threads", scenarios::threads, "main", "two reading threads beside one"},
    {"beside-writer", scenarios::beside_writer, "main", "a reader while another process writes"},
    {"skewed", scenarios::skewed, "workloads", "hits by Zipf's law"},
    {"cold", scenarios::cold, "workloads", "pages read per lookup with a cold cache"},
    {"values-100", scenarios::values_100, "workloads", "100-byte values, a tenth of the keys"},
    {"values-4k", scenarios::values_4k, "workloads", "4 KiB values, a hundredth of the keys"},
    {"words", scenarios::words, "workloads", "the word list of wamerican-insane"},
    {"mixed", scenarios::mixed, "workloads", "gets among puts, and erase-and-insert pairs"},
    {"shapes", scenarios::shapes, "lengths", "hits with the lengths of UUIDs, digests and URLs"},
    {"sweep", scenarios::sweep, "lengths", "keys of 4 to 256 bytes, and values of 0 to 4,096"},
    {"processes", scenarios::processes, "writers", "four writing processes beside LMDB"},
    {"group-commit", scenarios::group_commit, "writers", "durable threads beside RocksDB"},
    {"lone-shared", scenarios::lone_shared, "writers", "a shared handle beside an exclusive one"},
    {"takeover", scenarios::takeover, "writers", "the first put after another writer is killed"},
    {"uniform", scenarios::uniform_overwrites, "upkeep", "steady overwrites beside RocksDB"},
    {"hot-keys", scenarios::hot_overwrites, "upkeep", "the same, 90% to a tenth of the keys"},
    {"shrink", scenarios::shrink, "upkeep", "the size after erasing 90% and compacting"},
    {"churn", scenarios::churn, "upkeep", "size and misses through endless erases and inserts"},
    {"overwrites", scenarios::overwrites, "calm", "short keys overwritten, at two sizes"},
    {"few-writes", scenarios::few_writes, "calm",
     "what one put, and a hundred, write to the device"},
    {"cold-start", scenarios::cold_start, "calm", "many hits in a store that is not cached"},
    {"recovery", scenarios::recovery, "calm", "opening after a power loss, and after a kill"},
    {"kills", scenarios::kills, "calm", "how often a kill costs a rebuild"},
    {"dump-order", scenarios::dump_order, "worst-cases", "loading a dump in its own order"},
    {"collisions", scenarios::collisions, "worst-cases", "keys that all have one hash value"},
    {"frozen", scenarios::frozen, "options", "a frozen file beside the index that it came from"},
    {"bloom", scenarios::bloom, "options", "what a Bloom filter saves"},
    {"compression", scenarios::compression, "options", "JSON values beside RocksDB with Zstandard"},
    {"oui", scenarios::oui, "options", "the size of oui.csv with and without compression"},
    {"small", scenarios::small, "sizes", "puts and lookups with a tenth of the keys"},
    {"large", scenarios::large, "sizes", "puts and lookups with ten times the keys"},
    {"scale", scenarios::scale, "sizes", "the commands' time and memory at ten times the keys"},
});

}  // namespace bench
