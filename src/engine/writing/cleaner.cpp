#include "engine/writing/cleaner.hpp"

#include "io/allocation.hpp"
#include "log/compressing.hpp"
#include "log/scanner.hpp"

namespace hashdex::engine {
namespace {

using log::Located;
using log::Offset;

// Shows `visit` the intact records of a segment from an offset on, with their groups prefetched,
// until it has passed that many bytes. Returns where it has stopped.
template <typename Visit>
Offset visit_records(const table::Finder& finder, const log::Log& log, const log::Part& part,
                     Offset from, std::uint64_t most_bytes, const Visit& visit) {
  log::Scanner scanner(log, from, part.end, log::Scanner::Reading::keys);
  const auto next = [&](Located& found) {
    while (!scanner.at_end() && scanner.position() - from < most_bytes) {
      if (scanner.next(found)) return true;
      scanner.skip_damage();  // The tally shows whether a live record was there.
    }
    return false;
  };
  table::for_each_prefetched<table::Prefetch::groups>(finder, log, next, visit);
  return scanner.position();
}

// Why the live records that were found do not come to the segment's tally.
Damage fault_in(const log::Log& log, const log::Part& part, const table::TableFile& table) {
  log::Scanner scanner(part, log.secret());
  for (Located found; scanner.next(found);) {
  }
  return scanner.at_end() ? table.out_of_date() : scanner.damage();
}

}  // namespace

Offset Cleaner::cursor() const {
  return std::max(Offset{committer_.header().cleaning.cleaned_to.peek()}, committer_.log().begin());
}

log::SegmentNumber Cleaner::first_needed() const {
  const std::span<const log::Part> parts = committer_.log().parts();
  const Offset passed = cursor();
  const auto is_needed = [&](const log::Part& part) {
    return !part.is_sealed() || part.end >= passed || tally_of(part) != 0;
  };
  return std::ranges::find_if(parts, is_needed)->segment->number();
}

std::uint64_t Cleaner::tally_of(const log::Part& part) const {
  return committer_.header().tally_from(part.segment->number(),
                                        std::min(part.end, committer_.counts().applied_end));
}

std::uint64_t Cleaner::dead_bytes() const {
  const log::Log& log = committer_.log();
  const table::Counts& counts = committer_.counts();
  const std::uint64_t log_bytes = log.bytes_before(counts.applied_end);
  return log_bytes - std::min(log_bytes, log.bytes_before(cursor()) + counts.live_bytes);
}

// A summary counts the records that have died since as well, so it is scaled to the live share.
std::uint64_t Cleaner::expired_bytes() const {
  const table::Counts& counts = committer_.counts();
  if (counts.expiring_bytes == 0) return 0;
  committer_.appender().note_deadlines();
  const Deadline now = wall_clock();
  double expired_bytes = 0;
  for (const log::Part& part : committer_.log().parts()) {
    const auto live_bytes = static_cast<double>(table::bytes_in_tally(tally_of(part)));
    if (live_bytes == 0) continue;
    const auto all_bytes =
        static_cast<double>(std::min(part.end, counts.applied_end) - part.segment->begin());
    const auto summed =
        static_cast<double>(log::ExpirySummary::expired_bytes_of(*part.segment, now));
    expired_bytes += live_bytes * std::min(1.0, summed / std::max(1.0, all_bytes));
  }
  return std::min(counts.expiring_bytes, static_cast<std::uint64_t>(expired_bytes));
}

std::uint64_t Cleaner::live_bytes_up_to(log::SegmentNumber last) const {
  std::uint64_t live_bytes = 0;
  for (const log::Part& part : committer_.log().parts()) {
    if (part.segment->number() <= last) live_bytes += table::bytes_in_tally(tally_of(part));
  }
  return live_bytes;
}

// The more is allowed to be dead, the fewer records are moved for each one that is written: about
// one for two at this share, if all keys are written alike. On a disk that is filling up it allows
// less, but never so little that each write would move dozens.
bool Cleaner::is_due(std::uint64_t expired_bytes) const {
  const log::Room& room = committer_.room();
  const std::uint64_t segment_bytes = room.segment_bytes();
  const std::uint64_t live_bytes = committer_.counts().live_bytes - expired_bytes;
  const std::uint64_t disk_bytes = room.log_bytes + room.free_bytes;
  const std::uint64_t spare_bytes =
      disk_bytes - std::min(disk_bytes, live_bytes + 5 * segment_bytes);
  const std::uint64_t allowed_bytes =
      std::min(std::max(live_bytes / 2, 2 * segment_bytes),
               std::max({live_bytes / 16, segment_bytes, spare_bytes}));
  if (dead_bytes() + expired_bytes > allowed_bytes) return true;

  // A log that has only ever grown began with small segments, whose numbers it will need.
  const log::Log& log = committer_.log();
  const log::Part& oldest = log.part_at(cursor());
  return log.head().number() > oldest.segment->number() + log::ring_size / 8 * 7 &&
         oldest.end - oldest.segment->origin() < log::bytes_per_number / 2;
}

std::uint64_t Cleaner::step(std::uint64_t most_bytes, std::uint64_t most_spare_bytes) {
  const Claim claim{.frees_room = true, .most_spare_bytes = most_spare_bytes};
  const table::CleaningState& state = committer_.header().cleaning;
  if (Offset{state.cleaned_to.peek()} < cursor()) begin_at(cursor());
  if (!committer_.log().part_at(cursor()).is_sealed()) {
    if (cursor() == committer_.counts().applied_end) return 0;
    committer_.begin_segment(claim);
  }

  // Moving records may begin new segments, and so replace the committer's log.
  const std::shared_ptr<const log::Log> log = committer_.shared_log();
  const log::Part& part = log->part_at(cursor());
  std::uint64_t read_bytes = 0;
  if (const Offset audited_to{state.audited_to.peek()}; tally_of(part) == 0) {
    // There is nothing to read.
  } else if (audited_to < part.end) {
    read_bytes = audit(*log, part, audited_to, most_bytes);
  } else {
    read_bytes = move_live_records(*log, part, most_bytes, claim);
  }
  if (tally_of(part) == 0) {
    if (!committer_.header().has_tallies_of(committer_.counts()))
      throw committer_.editor().table().out_of_date();
    begin_at((&part + 1)->segment->begin());
  }
  return read_bytes;
}

void Cleaner::begin_at(Offset offset) {
  table::Editor& editor = committer_.editor();
  table::CleaningState& state = editor.header().cleaning;
  editor.transact(table::Editor::Work::maintenance, [&] {
    editor.change_word(state.audited_tally, 0);
    editor.change_word(state.audited_to, in_bytes(offset));
    editor.change_word(state.cleaned_to, in_bytes(offset));
  });
}

// A record that dies after the audit has passed it is taken off the sum again by the editor.
[[gnu::flatten]] std::uint64_t Cleaner::audit(const log::Log& log, const log::Part& part,
                                              Offset from, std::uint64_t most_bytes) {
  table::Editor& editor = committer_.editor();
  table::CleaningState& state = editor.header().cleaning;
  const table::Finder& finder = editor.finder();
  std::uint64_t tally = state.audited_tally.peek();
  const Offset end = visit_records(finder, log, part, from, most_bytes, [&](const Located& each) {
    if (!each.record.tombstone && finder.find_entry(each).found())
      tally += table::tally_of(each.size_bytes, table::digest_term(each.reference));
  });
  if (end == part.end && tally != tally_of(part)) throw fault_in(log, part, editor.table());
  editor.transact(table::Editor::Work::maintenance, [&] {
    editor.change_word(state.audited_tally, tally);
    editor.change_word(state.audited_to, in_bytes(end));
  });
  return end - from;
}

// The cursor is stored afterwards, and is not part of any of these commits. If it is left behind,
// the records after it are merely found to be dead.
[[gnu::flatten]] std::uint64_t Cleaner::move_live_records(const log::Log& log,
                                                          const log::Part& part,
                                                          std::uint64_t most_bytes,
                                                          const Claim& claim) {
  require_room_for(part);
  table::Editor& editor = committer_.editor();
  const Offset from = cursor();
  // Compaction claims just the room that it expects to fill, so the claim counts down as records
  // move. A claim that proves too small for that stays whole.
  const std::uint64_t live_bytes = table::bytes_in_tally(tally_of(part));
  const Offset end =
      visit_records(editor.finder(), log, part, from, most_bytes, [&](const Located& each) {
        const std::uint64_t moved_bytes =
            live_bytes - table::bytes_in_tally(tally_of(part)) + each.size_bytes;
        Claim rest = claim;
        if (moved_bytes <= claim.most_spare_bytes) rest.most_spare_bytes -= moved_bytes;
        move(log, each, rest);
      });
  if (end == part.end && tally_of(part) != 0) throw fault_in(log, part, editor.table());
  editor.header().cleaning.cleaned_to.store(in_bytes(end));
  return end - from;
}

void Cleaner::move(const log::Log& log, const Located& located, const Claim& claim) {
  if (located.record.tombstone) return;
  const table::Position position = committer_.finder().find_entry(located);
  if (!position.found()) return;
  const table::Lookup before{position, located.record, located.size_bytes};
  if (has_passed(located.record.deadline))
    return committer_.replace(before, log::tombstone_for(located.record.key), located.hash, claim);

  const bool lacks_value = located.record.value.data() == nullptr;
  log::Record record = lacks_value ? log.at(located.reference, true).record : located.record;
  record.continues = false;
  if (log.header().settings.compress != 0) {
    if (log.dictionary()) record = log::compressed(record, *log.dictionary(), compressed_);
  } else if (record.compressed) {
    arena_.clear();
    record.value = log.value_of(record, arena_);
    record.compressed = false;
  }
  committer_.replace(before, record, located.hash, claim);
}

// A segment gives back no room before all its live records are moved. If it is a huge one, filling
// the disk with some of them would only make the writes fail too.
[[gnu::noinline]] void Cleaner::require_room_for(const log::Part& part) const {
  const std::uint64_t live_bytes = table::bytes_in_tally(tally_of(part));
  if (live_bytes <= 2 * committer_.room().segment_bytes()) return;
  const log::Manifest& manifest = *committer_.log().manifest();
  const std::uint64_t longer_headers = part.segment->is_of_format_1() ? live_bytes / 12 : 0;
  if (live_bytes + longer_headers <=
      io::free_bytes(manifest.file()) + log::Reserve(manifest).size_bytes())
    return;
  throw Error(ErrorCode::no_space, part.segment->path(),
              "reclaiming it needs room for the " +
                  std::to_string(divide_up(live_bytes, mebibyte)) +
                  " MiB that are live there; free some space, or make a backup on another disk "
                  "and use that");
}

}  // namespace hashdex::engine
