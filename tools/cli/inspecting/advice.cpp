#include "cli/inspecting/advice.hpp"

#include <cmath>
#include <optional>

#include "base/bytes.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

// How the keys lie worse than chance would have them, if they do.
std::optional<std::string> sign_of_bad_hash(const Survey& survey, const Theory& theory) {
  const Stats& stats = survey.stats;
  if (stats.table.hash == Hash{}) return std::nullopt;

  // Chance moves the count by about its square root.
  const auto pairs = static_cast<double>(survey.colliding_pairs);
  if (pairs > 1.25 * theory.colliding_pairs + 6 * std::sqrt(theory.colliding_pairs) + 6) {
    return fmt::format("{:.1f} times as many pairs share a home as would by chance",
                       pairs / theory.colliding_pairs);
  }
  // Homes may differ and yet lie side by side.
  const bool formula_holds = stats.keys >= 1000 && stats.load_factor < 0.9 && stats.tombstones == 0;
  if (formula_holds && theory.probes_hit && survey.hits.mean() > 1.5 * *theory.probes_hit) {
    return fmt::format("a hit takes {:.1f} probes where theory has {:.1f}", survey.hits.mean(),
                       *theory.probes_hit);
  }
  return std::nullopt;
}

// At most one, since each remedy may well cure the troubles after it.
std::optional<Advice> on_placement(const std::string& path, const Survey& survey,
                                   const Theory& theory) {
  const Stats& stats = survey.stats;
  const TableOptions& table = stats.table;
  const auto rehash = [&](std::string_view flags) { return command_line("rehash", path, flags); };

  if (const std::optional<std::string> sign = sign_of_bad_hash(survey, theory)) {
    return Advice{"The hash spreads these keys badly: " + *sign + ".", rehash("--hash xxh3")};
  }
  const bool is_slow = survey.hits.mean() > 2 || ratio(stats.overflow_keys, stats.keys) > 0.01;
  if (!is_slow) return std::nullopt;

  const std::string cost = fmt::format("a hit takes {:.1f} probes, with {} in overflow",
                                       survey.hits.mean(), counted(stats.overflow_keys, "key"));
  if (table.fixed == true && stats.load_factor > table.max_load.value_or(1)) {
    return Advice{"The fixed table is too small: " + cost + ".",
                  rehash(fmt::format("--capacity {}", stats.keys + stats.keys / 4))};
  }
  if (table.probing == Probing::chained) {
    return Advice{"Chains are slower than slots: " + cost + ".",
                  rehash("--probing linear --max-load 0.8")};
  }
  if (table.probe_limit < 128U && table.probe_limit < stats.groups && stats.overflow_keys != 0 &&
      table.probing != Probing::cuckoo) {
    return Advice{"The probe limit is low: " + cost + ".", rehash("--probe-limit 128")};
  }
  if (table.group_size < 6U) {
    return Advice{
        "The groups are narrow: " + cost + ".",
        rehash(table.fixed == true ? fmt::format("--group-size 6 --capacity {}", stats.keys)
                                   : "--group-size 6")};
  }
  if (stats.load_factor > 0.8) {
    return Advice{"The load is high: " + cost + ".",
                  rehash(fmt::format("--max-load 0.8 --capacity {}", stats.keys))};
  }
  return Advice{"Lookups are slow for this load: " + cost + ".", command_line("analyze", path)};
}

std::optional<Advice> on_opening(const std::string& path, const Stats& stats) {
  if (stats.format_version == 1) {
    return Advice{
        "The index is of format 1, so each reader builds a table in its own memory. Any writing "
        "command migrates it, after which releases 1.0 and 1.1 no longer open it.",
        command_line("rehash", path)};
  }
  if (!stats.needs_recovery) return std::nullopt;
  return Advice{"The index awaits recovery, which each reader repeats in its own memory.",
                command_line("check", path, "--repair")};
}

constexpr std::uint64_t trifle_bytes = 64 * kibibyte;

// The weightiest reason to compact the index, if there is one.
std::optional<std::string> sign_of_waste(const Survey& survey) {
  const Stats& stats = survey.stats;
  if (survey.has_segment_of_format_1 && stats.format_version != 1) {
    const SegmentStats& oldest = stats.segments.front();
    // A record grows by two bytes when it leaves format 1, and compaction never enlarges an index.
    if (oldest.record_bytes - oldest.live_bytes > 2 * stats.keys) {
      return fmt::format(
          "The oldest segment is still of format 1. Its {} of dead records come back only once all "
          "{} of live ones have moved, which needs that much free space.",
          byte_size(oldest.record_bytes - oldest.live_bytes), byte_size(oldest.live_bytes));
    }
  }
  const double reclaimable = ratio(stats.reclaimable_bytes, stats.file_bytes);
  if (reclaimable > 0.25 && stats.reclaimable_bytes > trifle_bytes) {
    return fmt::format("About {}, or {:.0f}% of the index, can be reclaimed.",
                       byte_size(stats.reclaimable_bytes), 100 * reclaimable);
  }
  const double expired = ratio(survey.expired_keys, stats.keys);
  if (expired > 0.25 && expired * static_cast<double>(stats.records_bytes) > trifle_bytes) {
    return fmt::format("{:.0f}% of the keys have expired, and their space can be reclaimed.",
                       100 * expired);
  }
  return std::nullopt;
}

// The saving is set against the size that compaction alone would leave.
std::optional<Advice> on_compression(const std::string& path, const Survey& survey) {
  const Stats& stats = survey.stats;
  const double saving =
      ratio(survey.compressible_bytes, stats.file_bytes - stats.reclaimable_bytes);
  if (saving < 1.0 / 3 || survey.compressible_bytes <= trifle_bytes) return std::nullopt;
  return Advice{
      fmt::format("By a sample of the values, compression would save about {}, or {:.0f}% "
                  "of the index. Lookups and writes would take longer.",
                  byte_size(survey.compressible_bytes), 100 * saving),
      command_line("compact", path, "--compress")};
}

}  // namespace

std::string command_line(std::string_view command, const std::string& path,
                         std::string_view flags) {
  return fmt::format("hashdex {} {}{}{}", command,
                     shell_word(path.starts_with('-') ? "./" + path : path),
                     flags.empty() ? "" : " ", flags);
}

std::vector<Advice> advise(const std::string& path, const Survey& survey, const Theory& theory) {
  const Stats& stats = survey.stats;
  std::vector<Advice> advice;
  if (stats.frozen) return advice;

  if (auto opening = on_opening(path, stats)) advice.push_back(std::move(*opening));
  if (!stats.compaction_failure.empty()) {
    advice.push_back(
        {"The writers have failed to reclaim space: " + printable(stats.compaction_failure) + ".",
         command_line("compact", path)});
  }
  if (auto placement = on_placement(path, survey, theory)) advice.push_back(std::move(*placement));
  if (ratio(stats.overflow_keys, stats.keys) > 0.1 && stats.table.bloom_bits_per_key == 0U) {
    advice.push_back({"If the chains must stay, a Bloom filter spares most misses their search.",
                      command_line("rehash", path, "--bloom-bits 10")});
  }

  if (auto waste = sign_of_waste(survey)) {
    advice.push_back({std::move(*waste), command_line("compact", path)});
  } else if (const double dead = ratio(stats.tombstones, stats.slots); dead > 0.1) {
    advice.push_back({fmt::format("Tombstones take {:.0f}% of the slots.", 100 * dead),
                      command_line("rehash", path)});
  }
  if (auto compression = on_compression(path, survey)) advice.push_back(std::move(*compression));
  return advice;
}

}  // namespace hashdex::cli
