#include "engine/recovery/replay.hpp"

#include "log/scanner.hpp"
#include "overflow/salvage.hpp"
#include "table/apply.hpp"
#include "table/census.hpp"

namespace hashdex::engine {
namespace {

using log::Offset;

// In a copy of a live index, the table may be ahead of the log. It then shows a commit, or part of
// one, that the log does not complete. Damage further back is for the lookups that reach it.
void require_commit_at(const log::Log& log, Offset applied_end, Offset end) {
  std::optional<Damage> damage;
  log::Scanner(log, std::min(log.synced_end(), applied_end), applied_end)
      .salvage(
          {{}, 0},
          [&](const log::Located& intact) {
            damage.reset();
            if (intact.record.continues && end == applied_end &&
                intact.offset + intact.size_bytes == end)
              damage = log.part_at(intact.offset).segment->damage_at(intact.offset);
          },
          [&](const log::Segment& segment, Offset begin, Offset /*end*/) {
            damage = segment.damage_at(begin);
          });
  if (damage) throw Damage(*damage);
}

bool has_sound_cleaning_state(const table::Header& header, const log::Log& log) {
  const Offset cleaned_to{header.cleaning.cleaned_to.load()};
  const Offset audited_to{header.cleaning.audited_to.load()};
  return cleaned_to <= audited_to && audited_to <= header.counts().applied_end &&
         (cleaned_to < log.begin() ||
          (log.holds(cleaned_to) && audited_to <= log.part_at(cleaned_to).end));
}

// The links as they were before the killed writer's last change. The digest covers only their
// references, so their hashes are worked out again from their records.
std::vector<overflow::Link> surviving_links(const table::Editor& editor,
                                            const table::LinkChanges& changes) {
  const overflow::Store& store = *editor.table().store();
  std::vector<overflow::Link> links;
  if (store.exists()) links = overflow::salvage_links(store.path());
  std::erase_if(links, [&](const overflow::Link& link) {
    return link == changes.added || link == changes.removed;
  });
  if (changes.removed) links.push_back(*changes.removed);
  for (overflow::Link& link : links) {
    try {
      const log::Located located = editor.log().key_at(link.reference);
      link = editor.finder().link({table::fingerprint_of(located.hash), link.reference},
                                  located.record.key);
    } catch (const Damage&) {
      // Either the link is wrong, which the digest shows, or its lookup will report the record.
    }
  }
  return links;
}

// A dirty table has no seal, and in a copy it may be any mix of old and new pages.
bool bears_out_its_counts(const table::Editor& editor, std::span<const overflow::Link> links) {
  table::Census census;
  census.add(editor.table(), editor.finder().shape());
  for (const overflow::Link& link : links) census.add(link);
  const table::Counts& counts = editor.counts();
  return census.keys == counts.keys && census.digest == counts.digest &&
         census.tombstones == counts.tombstones && editor.header().has_tallies_of(counts);
}

// No checksum covers the Bloom filter of a dirty table. The writer's maintenance makes a new one.
void drop_filter(const table::TableFile& table) {
  const std::optional<table::VersionedShape> found = table.read_shape();
  if (!found || found->shape.filter.key_capacity == 0) return;
  table.write_shape(
      {.layout = found->shape.layout, .previous = found->shape.previous, .filter = {}});
}

}  // namespace

std::optional<overflow::Chains> replay(table::TableFile& table,
                                       const std::shared_ptr<const log::Log>& log,
                                       table::Editor::Visibility visibility,
                                       const ReplayPlan& plan) {
  if (!table::can_undo_interrupted(table)) return std::nullopt;
  const Offset applied_end = table.header().counts().applied_end;
  if (!log->holds(applied_end)) return std::nullopt;
  const Offset end = log::end_of_commits(*log, {applied_end, plan.trusted_end});
  if (!plan.was_watched) require_commit_at(*log, applied_end, end);

  const table::LinkChanges changes = table::undo_interrupted(table);
  if (!has_sound_cleaning_state(table.header(), *log)) return std::nullopt;
  // LMDB may crash on a file that it cannot count on, and a reader holds no lock on it here.
  const bool rewrites_chains =
      changes.added || changes.removed ||
      (table.store()->exists() &&
       (!plan.was_watched || visibility != table::Editor::Visibility::shared));
  if (rewrites_chains || !plan.was_watched) drop_filter(table);
  table::Editor editor(table, log, visibility);
  std::vector<overflow::Link> links;
  if (rewrites_chains) links = surviving_links(editor, changes);
  if ((rewrites_chains || !plan.was_watched) && !bears_out_its_counts(editor, links))
    return std::nullopt;

  editor.transact(table::Editor::Work::batch, [&] {
    editor.hide_from_readers();
    if (rewrites_chains) {
      editor.give_up_journal();
      editor.counts().chained = 0;
      table.store()->clear();
      for (const overflow::Link& link : links) editor.add_link(link);
    }
    log::Scanner scanner(*log, applied_end, end);
    table::apply_each(editor, log->header().settings,
                      [&](log::Located& found) { return scanner.next(found); });
    if (!scanner.at_end()) throw scanner.damage();
    editor.counts().applied_end = end;
  });
  return editor.release_chains();
}

[[gnu::flatten]] void gather_entries(const log::Log& log, Offset begin, Offset end,
                                     table::Partitions& entries, const Progress& progress) {
  ProgressMeter meter(progress, log.bytes_before(end));
  log::Scanner scanner(log, begin, end, log::Scanner::Reading::keys);
  for (log::Located found; scanner.next(found); meter.reach(scanner.bytes_before()))
    entries.add(found);
  if (!scanner.at_end()) throw scanner.damage();
}

}  // namespace hashdex::engine
