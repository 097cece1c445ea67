#include "engine/reading/live_scan.hpp"
#include "engine/reading/reports.hpp"
#include "engine/recovery/in_memory.hpp"
#include "log/attachments.hpp"
#include "table/census.hpp"

namespace hashdex::engine {
namespace {

constexpr std::size_t most_problems = 20;

// Does one check. It verifies every record, works out from the records alone which of them are
// live, and compares that with what the index's table holds and with what its lookups reach.
class Checker {
 public:
  Checker(const Snapshot& snapshot, const Progress& progress)
      : snapshot_(snapshot), table_(snapshot.view->table().mapped()), progress_(progress) {}

  CheckReport run() {
    report_.keys = snapshot_.counts.keys;
    if (table_.problem) report_.problems.push_back(*table_.problem);
    check_manifest_and_attachments();
    if (!check_records()) return report_;
    try {
      const std::shared_ptr<const table::TableFile> rebuilt = rebuild_in_scratch_files(
          snapshot_.view->shared_log(), snapshot_.counts.applied_end, part_of(progress_, 15, 60));
      const table::Counts truth = rebuilt->header().counts();
      const table::Counts& counts = snapshot_.counts;
      if (truth.keys != counts.keys || truth.live_bytes != counts.live_bytes ||
          truth.expiring_bytes != counts.expiring_bytes || truth.digest != counts.digest) {
        throw disagreement("its counts disagree with the records");
      }
      check_contents(rebuilt->header());
      check_lookups();
    } catch (const Damage& damage) {
      note(damage);
    }
    return report_;
  }

 private:
  void note(const Damage& damage) {
    if (report_.problems.size() < most_problems)
      report_.problems.push_back({damage.path(), damage.finding()});
  }

  [[nodiscard]] Damage disagreement(const std::string& finding) const {
    return {table_.file->file().path(), finding};
  }

  // A crash may tear the copy that was being written, and so may a writer seem to just now.
  void check_manifest_and_attachments() {
    const log::Manifest& manifest = *snapshot_.log().manifest();
    const bool after_crash = table_.origin != MappedTable::Origin::shared && !table_.problem;
    if (manifest.read_headers().broken_copy && !after_crash)
      note({manifest.file().path(), "one of the two copies of its header is damaged"});

    const log::Header& header = snapshot_.log().header();
    for (const log::Attachment& attachment : {header.dictionary, header.columns}) {
      if (!attachment.exists()) continue;
      const log::AttachmentCopies copies = log::read_attachment(manifest, attachment);
      if (!copies.are_both_intact && snapshot_.view->table().has_its_files()) note(copies.damage());
    }
  }

  // Returns whether all are intact.
  bool check_records() {
    const log::Log& log = snapshot_.log();
    const log::Offset end = snapshot_.counts.applied_end;
    bool intact = true;
    log::Scanner(log, log.begin(), end)
        .salvage(
            {part_of(progress_, 0, 15), log.bytes_before(end)},
            [&](const log::Located& /*intact*/) { ++report_.records; },
            [&](const log::Segment& segment, log::Offset begin, log::Offset /*end*/) {
              intact = false;
              note(segment.damage_at(begin));
            });
    return intact;
  }

  // A census means something only if no write has overlapped it.
  void check_contents(const table::Header& rebuilt) const {
    const table::Counts truth = rebuilt.counts();
    try {
      table::Census census;
      census.add(*table_.file, snapshot_.view->table().finder().shape());
      census.add(table_.chains);
      if (census.keys != truth.keys || census.digest != truth.digest) {
        throw disagreement("its entries are not the live records");
      }
      if (census.chained != snapshot_.counts.chained ||
          census.tombstones != snapshot_.counts.tombstones) {
        throw disagreement("its counts disagree with its groups and chains");
      }
      if (!std::ranges::equal(table_.file->header().tallies, rebuilt.tallies, {}, &SharedWord::load,
                              &SharedWord::load)) {
        throw disagreement("its tallies of the segments disagree with the records");
      }
    } catch (const Error&) {
      if (snapshot_.is_unchanged()) throw;
    }
  }

  void check_lookups() const {
    LiveScan scan(snapshot_, part_of(progress_, 60, 100), LiveScan::Lookups::always);
    for (compression::Arena arena; const log::Located* located = scan.next(); arena.clear())
      std::ignore = scan.log().value_of(located->record, arena);
  }

  const Snapshot& snapshot_;
  const MappedTable& table_;
  const Progress& progress_;
  CheckReport report_;
};

}  // namespace

CheckReport check(const Snapshot& snapshot, const Progress& progress) {
  return Checker(snapshot, progress).run();
}

}  // namespace hashdex::engine
