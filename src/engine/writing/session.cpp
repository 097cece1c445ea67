#include "engine/writing/session.hpp"

#include "base/stored_columns.hpp"
#include "base/thresholds.hpp"
#include "engine/directory/epoch_change.hpp"
#include "engine/recovery/in_place.hpp"
#include "io/machine.hpp"
#include "log/attachments.hpp"
#include "log/compressing.hpp"
#include "log/scanner.hpp"
#include "table/seal.hpp"

namespace hashdex::engine {
namespace {

// That of this writer's last session, whose segments need not be opened and mapped again.
std::shared_ptr<const log::Log> own_log(const LockedDirectory& directory,
                                        const CurrentView& current) {
  const std::shared_ptr<const View> view = current.view();
  return view && view->log().manifest() == directory.manifest() ? view->shared_log() : nullptr;
}

}  // namespace

Session::Session(LockedDirectory& directory, CurrentView& current, bool cleans, bool was_watched)
    : Session(directory, current, cleans,
              open_for_writing(directory, was_watched, own_log(directory, current))) {}

Session::Session(LockedDirectory& directory, CurrentView& current, bool cleans, MappedIndex index)
    : directory_(directory),
      current_(current),
      signals_(directory.manifest()->signals()),
      table_(std::move(index.table.file)),
      committer_(*table_, std::move(index.log)),
      cleans_(cleans),
      most_debt_bytes_(thresholds.dead_bytes_between_cleanings),
      next_training_bytes_(thresholds.training_bytes) {
  std::ignore = try_to_follow_epoch();
  // A killed writer may have left a change of the manifest that is not yet durable, and files that
  // it had still to remove.
  if (!log().manifest()->read_headers().copies_agree) {
    make_dirty();
    log().manifest()->update([](log::Header& /*as_it_is*/) { return false; });
  }
  log::remove_stray_files(log());
  if (is_dirty_ && has_segments_to_drop()) drop_segments_now();
  std::ignore = try_to_follow_epoch();
}

bool Session::try_to_follow_epoch() {
  const std::uint64_t epoch = signals_.epoch;
  if (epoch == epoch_ && epoch % 2 == 0) return true;
  if (epoch % 2 != 0 || signals_.table_serial != table_serial_ || signals_.failed_syncs % 2 != 0)
    return false;
  std::shared_ptr<const log::Log> earlier_log = committer_.shared_log();
  committer_.reopen_log();
  std::shared_ptr<const View> earlier_view = enter_epoch(epoch);
  // Whoever unmaps a dropped segment last waits for the kernel to free its pages.
  if (earlier_log->header().first != log().header().first && thresholds.seals_in_the_background) {
    unmapping_.join();
    std::ignore =
        unmapping_.try_to_start([log = std::move(earlier_log), view = std::move(earlier_view)] {});
  }
  return true;
}

std::shared_ptr<const View> Session::enter_epoch(std::uint64_t epoch) {
  is_dirty_ = !table::is_clean(*table_);
  if (!is_dirty_) next_check_cycles_ = 0;
  compresses_ = log().header().settings.compress != 0 && log().dictionary();
  std::shared_ptr<const View> earlier =
      current_.install(View::of({{table_}, committer_.shared_log()}, epoch, table_serial_));
  epoch_ = epoch;
  return earlier;
}

void Session::make_dirty() {
  if (is_dirty_) return;
  const log::Manifest& manifest = *directory_.manifest();
  table_->mapping().prepare_for_stores();
  committer_.appender().prepare();
  EpochChange change(manifest, EpochChange::Kind::marks_table);
  table::mark_dirty(*table_);
  change.complete();
  try {
    manifest.sync_or_stop_writers([&] { table::sync_dirty_mark(*table_); });
    table::break_seal(*table_);
  } catch (...) {
    make_epoch_odd(manifest);  // Other writers would take the table for ready.
    throw;
  }
  is_dirty_ = true;
  std::ignore = try_to_follow_epoch();
}

void Session::check_files(std::uint64_t idle_cycles) {
  next_check_cycles_ = 0;  // If this throws, the next commit tries again.
  require_linked();
  make_dirty();
  // Changing a group by a system call dirties fewer pages. But in a huge page it can take a tenth
  // of a millisecond, so the writer is allowed one for each millisecond or so that it was idle.
  constexpr std::uint64_t cycles_per_sparse_write = 1U << 21U;
  committer_.editor().allow_sparse_writes(idle_cycles / cycles_per_sparse_write);
  constexpr std::uint64_t interval_cycles = 1U << 21U;
  next_check_cycles_ = last_commit_cycles_ + interval_cycles;
}

void Session::require_linked() const {
  const io::File& manifest = directory_.manifest()->file();
  if (manifest.link_count() != 0) return;
  throw Error(ErrorCode::not_found, manifest.path(),
              "it was removed while open for writing, so nothing that is written lasts; close the "
              "index, and create it anew or restore a backup");
}

[[gnu::noinline]] void Session::compress_and_commit(const log::Record& record, log::KeyHash hash,
                                                    Durability durability) {
  commit_as_it_is(log::compressed(record, *log().dictionary(), compressed_), hash, durability);
  if (compressed_.capacity() > mebibyte) compressed_ = std::string();
}

void Session::commit(std::string_view encoded, std::uint64_t count, Durability durability) {
  if (count == 0) return;
  constexpr std::uint64_t most_quick_bytes = mebibyte / 8;
  std::optional<Heartbeat> heartbeat;
  if (encoded.size() > most_quick_bytes) heartbeat.emplace(*directory_.manifest());
  std::string compressed;
  if (compresses_) {
    log::compress_all(encoded, *log().dictionary(), compressed);
    encoded = compressed;
  }
  const bool only_erases = log::are_all_tombstones(encoded);
  const auto commit = [&] {
    before_commit();
    const std::uint64_t lasting_bytes = this->lasting_bytes();
    committer_.commit(encoded, count, {.frees_room = only_erases}, durability);
    after_commit(encoded.size(), lasting_bytes);
  };
  try {
    commit();
  } catch (const Error&) {
    heartbeat.reset();
    retry_with_more_room(only_erases, commit);
  }
}

void Session::sync() {
  require_linked();
  if (!is_dirty_) return;
  if (log().has_unlisted_segments()) committer_.seal_and_drop_now(cleaner_.first_needed());
  committer_.appender().sync();
  committer_.appender().note_synced_end();
}

void Session::close() {
  committer_.appender().note_deadlines();
  if (!is_dirty_) return;
  require_linked();
  committer_.sealer().wait();
  if (has_segments_to_drop()) committer_.seal_and_drop_now(cleaner_.first_needed());
  sync();
  if (directory_.has_company()) return;

  const log::Manifest& manifest = *directory_.manifest();
  const Heartbeat heartbeat(manifest);
  committer_.maintenance().finish();
  const auto stamp = io::random_value<log::Stamp>();
  table::write_seal(*table_, stamp);
  manifest.sync_or_stop_writers([&] {
    if (table_->store()->exists()) {
      table_->store()->sync();
      directory_.sync();  // The store may be new.
    }
    table_->file().sync();
  });
  manifest.update([&](log::Header& header) {
    header.synced_end = counts().applied_end;
    header.stamp = stamp;
    return true;
  });
  EpochChange change(manifest, EpochChange::Kind::marks_table);
  table::mark_clean(*table_);
  change.complete();
  std::ignore = try_to_follow_epoch();
}

void Session::update_manifest(const std::function<void(log::Header&)>& change) {
  make_dirty();  // Beside a clean table, a torn copy of the header would look like damage.
  log().manifest()->update([&](log::Header& header) {
    change(header);
    return true;
  });
  std::ignore = try_to_follow_epoch();
}

void Session::set_columns(const Columns& columns) {
  const std::string contents = encode_columns(columns);
  const log::Attachment attachment =
      contents.empty() ? log::Attachment{} : log::attachment_of(contents);
  if (attachment == log().header().columns) return;
  if (attachment.exists()) std::ignore = log::write_attachment(*log().manifest(), contents);
  update_manifest([&](log::Header& header) { header.columns = attachment; });
  log::remove_stray_files(log());
}

void Session::train_dictionary() {
  const std::shared_ptr<const log::Log> log = committer_.shared_log();
  if (log->header().settings.compress == 0 || log->header().dictionary.exists()) return;
  log::TrainingSample sample;
  log::Scanner scanner(*log, cleaner_.cursor(), counts().applied_end);
  const std::uint64_t last_bytes = scanner.bytes_before() + 32 * mebibyte;
  for (log::Located found;
       !sample.is_full() && scanner.bytes_before() < last_bytes && scanner.next(found);)
    sample.add(found.record);
  const std::shared_ptr<const compression::Dictionary> dictionary = sample.train();
  if (!dictionary) return;
  const log::Attachment attachment = log::write_attachment(*log->manifest(), dictionary->bytes());
  update_manifest([&](log::Header& header) {
    header.dictionary = attachment;
    header.compression_changed_at = log->head().number() + 1;
  });
}

}  // namespace hashdex::engine
