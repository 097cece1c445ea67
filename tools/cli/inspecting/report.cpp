#include "cli/inspecting/report.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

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

Section contents(const Stats& stats) {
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
  return section;
}

template <typename Number>
Number sum_between(const std::vector<Number>& numbers, std::size_t begin, std::size_t end) {
  const auto at = [&](std::size_t index) {
    return numbers.data() + std::min(index, numbers.size());
  };
  return std::accumulate(at(begin), at(end), Number{});
}

}  // namespace

Report::Report(std::string index_path, const Inspector& inspector)
    : path(std::move(index_path)),
      survey(inspector.survey()),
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
  return line;
}

std::vector<Section> figures(const Report& report) {
  const Survey& survey = report.survey;
  const Theory& theory = report.theory;
  std::vector<Section> sections = {
      contents(survey.stats),
      {"Probes per lookup",
       {mean_row("hit", survey.hits, theory.probes_hit),
        {"longest hit", with_commas(survey.hits.longest)},
        mean_row("miss", survey.misses, std::nullopt),
        mean_row("miss to an empty slot", survey.misses_to_empty, theory.probes_miss_to_empty)},
       theory.note}};
  if (survey.stats.frozen) return sections;

  sections.push_back({"Collisions",
                      {count_row("primary", survey.primary_collisions, theory.primary_collisions),
                       {"secondary", with_commas(survey.secondary_collisions)},
                       count_row("colliding pairs", survey.colliding_pairs, theory.colliding_pairs),
                       lengths_row("clusters", survey.clusters),
                       lengths_row("chains", survey.chains)}});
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

std::string percent(double share) {
  return share > 0 && share < 0.0005 ? "<0.1%" : fmt::format("{:.1f}%", 100 * share);
}

}  // namespace hashdex::cli
