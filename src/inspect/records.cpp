#include "inspect/records.hpp"

#include "engine/reading/live_scan.hpp"
#include "inspect/summaries.hpp"

namespace hashdex::inspect {
namespace {

std::uint64_t sample_size_for(const table::Counts& counts) {
  constexpr std::uint64_t wanted_bytes = 8 * mebibyte;
  const std::uint64_t mean_bytes = counts.live_bytes / std::max<std::uint64_t>(counts.keys, 1);
  return std::clamp<std::uint64_t>(wanted_bytes / (mean_bytes + 1), 16, 8192);
}

// What compression would take off these values. The start of a long value stands for all of it.
double bytes_saved_on(std::span<const std::string_view> values) {
  std::vector<std::string_view> starts;
  for (const std::string_view value : values) starts.push_back(value.substr(0, 256 * kibibyte));
  const compression::Dictionary dictionary(compression::train(starts).value_or(""));
  double saved_bytes = 0;
  std::string stored;
  for (std::size_t at = 0; at < values.size(); ++at) {
    stored.clear();
    if (!dictionary.compress(starts[at], stored)) continue;
    saved_bytes += static_cast<double>(values[at].size()) *
                   (1 - compression_ratio(stored.size(), starts[at].size()));
  }
  return saved_bytes;
}

}  // namespace

void count_deadlines(const engine::Snapshot& snapshot, Survey& survey) {
  if (snapshot.counts.expiring_bytes == 0) return;
  const Deadline now = wall_clock();
  engine::LiveScan scan(snapshot);
  while (const log::Located* const located = scan.next()) {
    if (!located->record.is_expiring()) continue;
    ++(located->record.deadline > now ? survey.expiring_keys : survey.expired_keys);
  }
}

RecordSample::RecordSample(const table::Counts& counts)
    : stride_(std::max<std::uint64_t>(divide_up(counts.keys, sample_size_for(counts)), 1)) {}

void RecordSample::measure_compression(const engine::Snapshot& snapshot, Survey& survey) const {
  compression::Arena arena;
  std::vector<std::string_view> plain_values;
  std::uint64_t record_bytes = 0;
  std::uint64_t stored_bytes = 0;
  std::uint64_t value_bytes = 0;
  for (const log::Reference reference : references_) {
    // A later record may need a segment or a dictionary that the snapshot lacks.
    if (snapshot.log().offset_of(reference) >= snapshot.counts.applied_end) continue;
    const log::Record record = snapshot.log().at(reference).record;
    record_bytes += record.size_bytes();
    stored_bytes += record.value.size();
    value_bytes += snapshot.log().value_of(record, arena).size();
    arena.clear();
    if (!record.compressed) plain_values.push_back(record.value);
  }
  survey.compression_ratio = compression_ratio(stored_bytes, value_bytes);
  if (survey.stats.compressed || record_bytes == 0) return;

  // Each record stands for `stride_` of them, unless the sample has met unusually long ones.
  const double scale =
      std::min(static_cast<double>(stride_),
               static_cast<double>(snapshot.counts.live_bytes) / static_cast<double>(record_bytes));
  survey.compressible_bytes = static_cast<std::uint64_t>(scale * bytes_saved_on(plain_values));
}

}  // namespace hashdex::inspect
