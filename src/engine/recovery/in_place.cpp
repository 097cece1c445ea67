#include "engine/recovery/in_place.hpp"

#include "engine/directory/epoch_change.hpp"
#include "engine/directory/staging.hpp"
#include "engine/recovery/in_memory.hpp"
#include "io/directory.hpp"
#include "log/appender.hpp"
#include "log/room.hpp"
#include "log/scanner.hpp"
#include "table/seal.hpp"

namespace hashdex::engine {
namespace {

using log::Log;
using log::Offset;

// A segment that was begun after one whose end is torn must be gone for good. Otherwise it could
// come to life once new commits have filled the gap.
std::shared_ptr<const Log> without_segments_after(std::shared_ptr<const Log> log, Offset end) {
  if (log->head().begin() <= end) return log;
  for (const log::Part& part : log->parts()) {
    if (part.segment->begin() > end) io::remove(part.segment->path());
  }
  log->manifest()->sync_or_stop_writers([&] { log->manifest()->folder().sync(); });
  return Log::open(log->manifest(), Log::Mapping::at_once);
}

// After a failed sync the kernel takes pages for written that are not. So whatever is not known to
// be on the disk is written again, and then synced.
void make_durable(const Log& log, Offset end) {
  const Offset synced_end = log.synced_end();
  for (const log::Part& part : log.parts()) try {
      const log::Segment& segment = *part.segment;
      if (segment.number() < log.header().last) continue;
      const io::File file = segment.open(io::Mode::write);
      const Offset stop = std::min(part.end, end);
      const std::string_view bytes = segment.bytes_up_to(stop).substr(0, stop - segment.origin());
      for (std::uint64_t at = std::max(synced_end, segment.origin()) - segment.origin();
           at < bytes.size(); at += mebibyte)
        file.write(at, std::string(bytes.substr(at, mebibyte)));
      log.manifest()->sync_or_stop_writers([&] { file.sync(); });
    } catch (const Damage&) {
      if (!log.manifest()->has_dropped(part.segment->number())) throw;
    }
}

enum class Space { ample, scarce };

// Where space is scarce, the scratch data stays in memory, and the table is sized for the live keys
// from the start rather than for all the puts. The old table is removed first, which loses nothing.
table::Built stage_table_with(Space space, const Paths& paths,
                              const std::shared_ptr<const Log>& log, Offset end,
                              const Progress& progress) {
  table::Partitions entries([&] {
    return space == Space::ample ? io::File::temporary(paths.directory)
                                 : io::File::in_memory(paths.directory);
  });
  gather_entries(*log, log->begin(), end, entries, part_of(progress, 0, 50));
  table::Plan plan{
      .settings = log->header().settings, .end = end, .progress = part_of(progress, 50, 100)};
  if (space == Space::scarce) {
    plan.most_groups = rebuild_in_memory(log, log->begin(), end)
                           .table.file->read_shape()
                           .value()
                           .shape.group_count();
    io::remove(io::followed(paths.table()));
    io::remove(io::followed(paths.overflow()));
  }
  return stage_table(paths, log, entries, plan);
}

void build_and_install(LockedDirectory& directory, const std::shared_ptr<const Log>& log,
                       Offset end, const Progress& progress) {
  std::optional<table::Built> built;
  for (Space space = Space::ample; !built; space = Space::scarce) {
    try {
      built = stage_table_with(space, directory.paths(), log, end, progress);
    } catch (const io::SyncError&) {
      throw;
    } catch (const Error& error) {
      if (error.code() != ErrorCode::no_space) throw;
      io::discard(staged_path(directory.paths().table()));
      if (space == Space::scarce && !log::Reserve(*log->manifest()).release_some()) throw;
    }
  }
  install(directory, *built->table, *log);
}

// Where the writer recovers: in the index's own files, within one epoch change that keeps readers
// off. It lives for one call of `open_for_writing`.
class InPlace : public RecoverySite {
 public:
  explicit InPlace(LockedDirectory& directory) : directory_(directory) {}

  MappedIndex open(bool was_watched, std::shared_ptr<const Log> earlier) {
    const log::Signals& signals = manifest_->signals();
    const bool is_sound = signals.epoch % 2 == 0 && signals.failed_syncs % 2 == 0;
    const Writers writers = !was_watched ? Writers::absent
                            : is_sound   ? Writers::at_work
                                         : Writers::interrupted;
    // The dead writer's renames and removals may not be durable, and all that follows builds on
    // them.
    if (writers == Writers::interrupted) directory_.sync();
    MappedIndex index =
        recover(directory_.paths(), manifest_, writers, *this, {nullptr, std::move(earlier)});
    directory_.discard_staged_files();
    if (!is_sound) begin_change();
    directory_.announce();
    if (change_) change_->complete();
    return index;
  }

  std::optional<MappedIndex> replay(std::shared_ptr<table::TableFile> table,
                                    const std::shared_ptr<const Log>& log,
                                    const ReplayPlan& plan) override {
    begin_change();
    table->mapping().prepare_for_stores();
    manifest_->sync_or_stop_writers([&] { table::sync_dirty_mark(*table); });
    if (!engine::replay(*table, log, table::Editor::Visibility::shared, plan)) return std::nullopt;
    const Offset end = table->header().counts().applied_end;
    log::Appender appender;
    appender.follow(without_segments_after(log, end), end);
    appender.prepare();
    table::break_seal(*table);
    return MappedIndex{{std::move(table)}, appender.log()};
  }

  MappedIndex rebuild(const std::shared_ptr<const Log>& log, Offset end) override {
    begin_change();
    directory_.discard_staged_files();
    rebuild_in_place(directory_, log, end, {});
    return {{open_table(directory_.paths(), manifest_, table::TableFile::Access::write)},
            Log::open(manifest_, Log::Mapping::on_first_use, log.get())};
  }

 private:
  void begin_change() {
    if (!change_) change_.emplace(*manifest_, EpochChange::Kind::changes_table);
  }

  LockedDirectory& directory_;
  std::shared_ptr<const log::Manifest> manifest_ = directory_.manifest();
  std::optional<EpochChange> change_;
};

// Gives the records of format 1 their name as a segment, and begins the next one. Returns the
// header of that log.
log::Header adopt_as_first_segment(const Log& old, Offset end) {
  const log::Manifest& manifest = *old.manifest();
  const std::filesystem::path stem = manifest.folder().stem();
  const io::Permissions permissions = io::Permissions::like(manifest.file());
  const std::filesystem::path first_path = log::segment_path(stem, log::format_1_segment);
  if (!io::try_to_link(stem, first_path)) {
    const io::File copy = permissions.create(first_path);
    copy.copy_from(manifest.file());
    copy.sync();
  }

  log::Header header = old.header();
  const auto next = log::SegmentHeader::make(header.lineage, log::number_after(end),
                                             {log::format_1_segment, old.head().salt(), end});
  const io::File head = permissions.create(log::segment_path(stem, next.number));
  head.write(0, next.bytes_before_the_records());
  head.sync();
  header.version = log::format_version;
  header.list_up_to({next.number, next.salt, log::first_offset_in(next.number)});
  return header;
}

}  // namespace

MappedIndex open_for_writing(LockedDirectory& directory, bool was_watched,
                             std::shared_ptr<const Log> earlier) {
  return InPlace(directory).open(was_watched, std::move(earlier));
}

void rebuild_in_place(LockedDirectory& directory, std::shared_ptr<const Log> log, Offset end,
                      const Progress& progress) {
  log::Signals& signals = log->manifest()->signals();
  HASHDEX_ASSERT(signals.epoch % 2 != 0);
  log = without_segments_after(std::move(log), end);
  make_durable(*log, end);  // The new table will be clean, which promises that.
  if (signals.failed_syncs % 2 != 0) {
    // The old table must never be believed again, whatever becomes of this rebuild.
    io::remove(io::followed(directory.paths().table()));
    ++signals.failed_syncs;
  }
  try {
    build_and_install(directory, log, end, progress);
  } catch (...) {
    directory.discard_staged_files();
    throw;
  }
}

void migrate(LockedDirectory& directory, const Progress& progress) {
  const std::shared_ptr<const log::Manifest> manifest = directory.manifest();
  const std::shared_ptr<const Log> old = Log::open(manifest, Log::Mapping::at_once);
  const Offset synced_end = old->header().synced_end;
  const Offset end = [&] {
    const Heartbeat heartbeat(*manifest);
    return log::end_of_commits(*old, {synced_end, synced_end});
  }();

  // Readers of release 1.1 trust a dirty table whose writer is present, unless the epoch is odd.
  EpochChange change(*manifest, EpochChange::Kind::changes_table);
  directory.announce();
  make_epoch_odd(*manifest);
  try {
    make_durable(*old, end);
    log::remove_stray_files(*old);
    const log::Header header = adopt_as_first_segment(*old, end);
    const auto log =
        std::make_shared<const Log>(stage_manifest(directory), header, Log::Mapping::at_once);
    build_and_install(directory, log, header.synced_end, progress);
  } catch (...) {
    directory.discard_staged_files();
    if (manifest->is_in_place()) log::remove_stray_files(*old);
    throw;
  }
  change.complete();
  directory.reopen_manifest();
}

}  // namespace hashdex::engine
