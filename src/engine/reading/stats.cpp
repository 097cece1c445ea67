#include "engine/reading/reports.hpp"

#include "io/directory.hpp"
#include "table/cleaning_failure.hpp"
#include "table/settings.hpp"

namespace hashdex::engine {
namespace {

// What the groups would give up if compaction sized them to the keys.
std::uint64_t spare_table_bytes(const table::TableFile& table, const table::Shape& shape,
                                table::Settings settings, std::uint64_t keys) {
  if (settings.fixed == 0) settings.minimum_groups = 0;
  table::Shape fitted{.layout = shape.layout, .previous = {}, .filter = shape.filter};
  fitted.layout.group_count =
      std::min(shape.layout.group_count, table::groups_to_build(settings, keys));
  const std::uint64_t size_bytes = table.file().size_bytes();
  return size_bytes - std::min(size_bytes, table::TableFile::bytes_for(fitted));
}

std::vector<SegmentStats> segments_of(const Snapshot& snapshot) {
  const log::Log& log = snapshot.log();
  const std::filesystem::path stem = log.manifest()->file().path();
  std::vector<SegmentStats> segments;
  for (const log::Part& part : log.parts()) {
    const log::Offset end = std::min(part.end, snapshot.counts.applied_end);
    if (end < part.segment->begin()) break;
    const std::uint64_t record_bytes = end - part.segment->begin();
    const std::uint64_t tally = snapshot.table().header().tally_from(part.segment->number(), end);
    segments.push_back(
        {log::Segment::path_of(*log.manifest(), io::followed(stem), part.segment->number()),
         record_bytes, std::min(record_bytes, table::bytes_in_tally(tally))});
  }
  return segments;
}

}  // namespace

Stats stats(const Snapshot& snapshot) {
  const table::TableFile& table = snapshot.table();
  const table::Shape& shape = snapshot.view->table().finder().shape();
  const table::Counts& counts = snapshot.counts;
  const log::Log& log = snapshot.log();
  const log::Header& header = log.header();
  const std::uint64_t slots = shape.layout.group_count * shape.layout.scheme.group_size;
  const std::uint64_t log_bytes = log.file_bytes();
  const std::uint64_t table_bytes = table.file().size_bytes();
  const std::uint64_t record_bytes = log.bytes_before(counts.applied_end);
  return {.keys = counts.keys,
          .groups = shape.layout.group_count,
          .slots = slots,
          .tombstones = counts.tombstones,
          .overflow_keys = counts.chained,
          .load_factor = static_cast<double>(counts.keys) / static_cast<double>(slots),
          .file_bytes = log_bytes + table_bytes + table.overflow_bytes(),
          .records_bytes = log_bytes,
          .table_bytes = table_bytes,
          .overflow_bytes = table.overflow_bytes(),
          .reclaimable_bytes = record_bytes - std::min(record_bytes, counts.live_bytes) +
                               spare_table_bytes(table, shape, header.settings, counts.keys),
          .filter_bytes = table.filter_words(shape).size_bytes(),
          .format_version = header.version,
          .generation = header.lineage.generation + header.rounds,
          .needs_recovery = snapshot.view->table().mapped().origin != MappedTable::Origin::shared,
          .table = table::options_of(header.settings),
          .compaction_failure = table::cleaning_failure(table).message(),
          .compressed = header.settings.compress != 0,
          .segments = segments_of(snapshot)};
}

}  // namespace hashdex::engine
