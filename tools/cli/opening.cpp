#include "cli/opening.hpp"

#include <algorithm>
#include <utility>

#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

/// A stored switch can be turned on, turned off or left alone.
std::optional<bool> switch_from(const Arguments& arguments, const std::string& name) {
  arguments.forbid_both("--" + name, "--no-" + name);
  if (arguments.has("--" + name)) return true;
  if (arguments.has("--no-" + name)) return false;
  return std::nullopt;
}

TableOptions table_from(const Arguments& arguments) {
  arguments.forbid_both("--capacity", "--groups");
  TableOptions table{
      .capacity = arguments.whole("--capacity"),
      .groups = arguments.whole("--groups"),
      .fixed = switch_from(arguments, "fixed"),
      .max_load = arguments.decimal("--max-load"),
      .probe_limit = arguments.whole<std::uint32_t>("--probe-limit"),
      .group_size = arguments.whole<std::uint32_t>("--group-size"),
      .backward_shift = switch_from(arguments, "backward-shift"),
      .bloom_bits_per_key = arguments.whole<std::uint32_t>("--bloom-bits"),
  };
  if (const auto name = arguments.text("--probing")) table.probing = parse_probing(*name);
  if (const auto name = arguments.text("--hash")) table.hash = parse_hash(*name);
  return table;
}

}  // namespace

Operand index_operand() { return {"INDEX", "The index, by convention NAME.hdx"}; }

Flag wait_flag() {
  return {"--wait", "SECONDS", "Wait this long for an exclusive writer, rather than fail at once"};
}

Flags table_flags() {
  return {
      {"--capacity", "KEYS", "Make room for this many keys; the table still grows by itself"},
      {"--groups", "N", "Give the table this many groups; unless --fixed, it grows if it must"},
      {"--fixed", "", "Never resize the table; chain the keys that find no slot"},
      {"--no-fixed", "", "Let a fixed table resize again"},
      {"--max-load", "X", "Rehash at this many keys and tombstones per slot (default 0.8)"},
      {"--probe-limit", "N", "Visit at most N groups before the overflow store (default 128)"},
      {"--probing",
       "STRATEGY",
       "Where a key goes when its group is full (default linear)",
       {"linear", "quadratic", "triangular", "double", "multi", "robin-hood", "cuckoo", "chained"}},
      {"--hash", "FAMILY",
       "xxh3 (the default), division, multiplicative, carter-wegman, vector, "
       "polynomial[:COEFFICIENTS], zobrist or weighted:W1,W2,..."},
      {"--group-size", "N", "Slots in a group, 1 to 6 (default 6)"},
      {"--backward-shift", "", "Delete without tombstones; for linear probing"},
      {"--no-backward-shift", "", "Delete with tombstones again"},
      {"--bloom-bits", "N", "Bits per key of a Bloom filter before the overflow store (default 0)"},
  };
}

Flag compress_flag() {
  return {"--compress", "", "Compress each value with Zstandard; reads give the original bytes"};
}

Flag ttl_flag() { return {"--ttl", "SECONDS", "Let each key expire this long after it is stored"}; }

Deadline deadline_from(const Arguments& arguments) {
  const std::optional<double> seconds = arguments.decimal("--ttl");
  if (!seconds) return never;
  const std::chrono::duration<double> time_to_live(*seconds);
  if (time_to_live > max_time_to_live) {
    throw Failure(
        fmt::format("--ttl takes at most {} years, in seconds, not {}; leave it out for "
                    "keys that never expire",
                    with_commas(max_time_to_live.count()), excerpt(arguments.operand("--ttl"))));
  }
  return deadline_in(time_to_live);
}

Options options_from(const Arguments& arguments, Access access) {
  // A year is as good as for ever, and overflows no clock.
  constexpr double year_seconds = 365.0 * 24 * 3600;
  const std::chrono::duration<double> wait(
      std::min(arguments.decimal("--wait").value_or(0), year_seconds));
  return {.access = access,
          .wait = std::chrono::ceil<std::chrono::milliseconds>(wait),
          .table = table_from(arguments),
          .compress = switch_from(arguments, "compress")};
}

Options shared_options_from(const Arguments& arguments, Access access) {
  Options options = options_from(arguments, access);
  options.shared = true;
  return options;
}

Index open_for_reading(const std::string& path, Progress progress) {
  Index index = Index::open(path, {.access = Access::read_only, .progress = std::move(progress)});
  // Format 1 always counts as awaiting recovery, however it was closed. `inspect` explains that.
  if (const Stats stats = index.stats(); stats.needs_recovery && stats.format_version != 1) {
    say(
        fmt::format("note: {} was not closed cleanly, is a copy or lacks a file, so each reader "
                    "recovers it in memory; any writing command does so for good, as does "
                    "`hashdex check --repair {}`",
                    path, shell_word(path)));
  }
  return index;
}

}  // namespace hashdex::cli
