#include "cli/inspecting/report.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/arithmetic.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

Row mean_row(std::string_view label, const Lengths& probes, std::optional<double> predicted) {
  return {label, fmt::format("{:.2f}", probes.mean()),
          predicted ? fmt::format("theory {:.2f}", *predicted) : ""};
}

Row count_row(std::string_view label, std::uint64_t count, double predicted) {
  return {label, with_commas(count),
          "theory " + with_commas(static_cast<std::uint64_t>(std::round(predicted)))};
}

Row lengths_row(std::string_view label, const Lengths& lengths) {
  if (lengths.count == 0) return {label, "0"};
  return {label, with_commas(lengths.count),
          fmt::format("mean {:.1f}, longest {}", lengths.mean(), with_commas(lengths.longest))};
}

Section contents(const Survey& survey) {
  const Stats& stats = survey.stats;
  Section section{
      "Contents",
      {{"keys", with_commas(stats.keys)},
       {"slots", with_commas(stats.slots), "in " + counted(stats.groups, "group")},
       {"load", fmt::format("{:.3f}", stats.load_factor),
        stats.table.fixed == false ? fmt::format("limit {}", stats.table.max_load.value_or(0))
                                   : ""},
       {"tombstones", with_commas(stats.tombstones)},
       {"overflow keys", with_commas(stats.overflow_keys)},
       {"size", byte_size(stats.file_bytes)},
       {"reclaimable", byte_size(stats.reclaimable_bytes)}}};
  if (stats.frozen) {
    section.rows.push_back(
        {"perfect hash", byte_size(stats.perfect_hash_bytes),
         fmt::format("{:.2f} bits a key", 8 * ratio(stats.perfect_hash_bytes, stats.keys))});
  }
  if (survey.expiring_keys + survey.expired_keys != 0) {
    section.rows.insert(section.rows.begin() + 1,
                        {{"expiring", with_commas(survey.expiring_keys)},
                         {"expired", with_commas(survey.expired_keys), "keys until reclaimed"}});
  }
  if (stats.compressed || survey.compression_ratio < 1) {
    section.rows.push_back({"compression ratio", fmt::format("{:.2f}", survey.compression_ratio),
                            stats.frozen ? "of the values" : "of a sample of values"});
  }
  return section;
}

Section collisions(const Survey& survey, const Theory& theory) {
  return {"Collisions",
          {count_row("primary", survey.primary_collisions, theory.primary_collisions),
           {"secondary", with_commas(survey.secondary_collisions)},
           count_row("colliding pairs", survey.colliding_pairs, theory.colliding_pairs),
           lengths_row("clusters", survey.clusters),
           lengths_row("chains", survey.chains)}};
}

Row names_row(std::string_view label, const std::vector<std::string>& names) {
  Row row{label, with_commas(names.size())};
  for (const std::string& name : names) {
    row.remark += fmt::format("{}\"{}\"", row.remark.empty() ? "" : ", ", name);
  }
  return row;
}

Section stored_columns(const Columns& columns) {
  return {"Columns",
          {names_row("key", columns.key),
           names_row("value", columns.value),
           {"value format", std::string(name_of(columns.encoding)),
            columns.repeated ? "in a JSON array of all the key's rows" : ""}}};
}

template <typename Number>
Number sum_between(const std::vector<Number>& numbers, std::size_t begin, std::size_t end) {
  const auto at = [&](std::size_t index) {
    return numbers.data() + std::min(index, numbers.size());
  };
  return std::accumulate(at(begin), at(end), Number{});
}

}  // namespace

Report::Report(std::string index_path, const Index& index)
    : path(std::move(index_path)),
      survey(Inspector(index).survey()),
      columns(index.columns()),
      theory(predict(survey.stats)),
      advice(advise(path, survey, theory)) {}

std::string headline(const Stats& stats) {
  const TableOptions& table = stats.table;
  std::string line = "frozen, with a perfect hash";
  // A slot that only refers to its record takes less than 10 bytes, and one that holds it more.
  const std::uint64_t slots_bytes =
      stats.table_bytes - stats.perfect_hash_bytes - stats.filter_bytes;
  if (slots_bytes > 10 * stats.slots) line += " whose slots hold the records";
  if (stats.shards != 0) line += ", in " + counted(stats.shards, "shard");
  if (table.probing && table.hash) {
    line = fmt::format("{} probing, {} hash, {} a group, probe limit {}", to_string(*table.probing),
                       to_string(*table.hash), counted(table.group_size.value_or(0), "slot"),
                       table.probe_limit.value_or(0));
  }
  if (table.fixed == true) line += ", fixed size";
  if (table.backward_shift == true) line += ", backward shift";
  if (const std::uint32_t bits = table.bloom_bits_per_key.value_or(0)) {
    line += fmt::format(", Bloom filter of {} a key", counted(bits, "bit"));
  }
  if (stats.compressed) line += ", compressed";
  return line;
}

std::vector<Section> figures(const Report& report) {
  const Survey& survey = report.survey;
  const Theory& theory = report.theory;
  std::vector<Section> sections = {
      contents(survey),
      {"Probes per lookup",
       {mean_row("hit", survey.hits, theory.probes_hit),
        {"longest hit", with_commas(survey.hits.longest)},
        mean_row("miss", survey.misses, std::nullopt),
        mean_row("miss to an empty slot", survey.misses_to_empty, theory.probes_miss_to_empty)},
       theory.note}};
  if (!survey.stats.frozen) sections.push_back(collisions(survey, theory));
  if (report.columns) sections.push_back(stored_columns(*report.columns));
  return sections;
}

std::vector<Bin> probe_bins(const Report& report) {
  constexpr std::size_t single_bins = 8;
  const Lengths& hits = report.survey.hits;
  const std::vector<double>& shares = report.theory.hit_shares;
  std::vector<Bin> bins;
  for (std::size_t begin = 0; begin < hits.histogram.size();) {
    const std::size_t end = begin < single_bins ? begin + 1 : 2 * begin;
    const bool is_open = end >= hits.histogram.size() && hits.longest > end;
    Bin& bin = bins.emplace_back(Bin{with_commas(begin + 1)});
    if (end > begin + 1) bin.label += is_open ? "+" : "-" + with_commas(end);
    bin.keys = sum_between(hits.histogram, begin, end);
    bin.share = ratio(bin.keys, hits.count);
    if (!shares.empty()) {
      bin.predicted_share = is_open ? std::max(1 - sum_between(shares, 0, begin), 0.0)
                                    : sum_between(shares, begin, end);
    }
    begin = end;
  }
  return bins;
}

std::vector<Portion> portions(const Stats& stats) {
  const std::uint64_t beside_slots = stats.filter_bytes + stats.perfect_hash_bytes;
  std::vector<Portion> all = {
      {"records", stats.records_bytes},
      {"slots", stats.table_bytes - std::min(stats.table_bytes, beside_slots)},
      {"perfect hash", stats.perfect_hash_bytes},
      {"Bloom filter", stats.filter_bytes},
      {"overflow store", stats.overflow_bytes}};
  std::erase_if(all, [](const Portion& portion) { return portion.bytes == 0; });
  return all;
}

std::vector<SegmentRun> segment_runs(const Stats& stats) {
  constexpr std::size_t most_runs = 16;
  const std::size_t run_length = divide_up(stats.segments.size(), most_runs);
  std::vector<SegmentRun> runs;
  for (std::span rest(stats.segments); !rest.empty();) {
    const std::span segments = rest.first(std::min(run_length, rest.size()));
    rest = rest.subspan(segments.size());
    const std::string name = segments.front().file.filename().string();
    SegmentRun& run = runs.emplace_back(SegmentRun{name.substr(name.rfind('.') + 1)});
    if (segments.size() > 1) run.label += fmt::format(" (+{})", segments.size() - 1);
    for (const SegmentStats& segment : segments) {
      run.record_bytes += segment.record_bytes;
      run.live_bytes += segment.live_bytes;
    }
  }
  return runs;
}

std::string_view segments_note(const Survey& survey) {
  return survey.has_segment_of_format_1 ? "The oldest is of format 1, and can only be freed whole."
                                        : "";
}

std::string_view name_of(ValueEncoding encoding) {
  return encoding == ValueEncoding::json ? "json" : "csv";
}

std::string percent(double share) {
  return share > 0 && share < 0.0005 ? "<0.1%" : fmt::format("{:.1f}%", 100 * share);
}

}  // namespace hashdex::cli
