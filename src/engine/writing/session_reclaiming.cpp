// The part of Session that gets room back: a little after the commits that make records dead, and
// as much as it takes when the disk is full.

#include "base/thresholds.hpp"
#include "engine/directory/heartbeat.hpp"
#include "engine/writing/session.hpp"
#include "io/allocation.hpp"
#include "table/cleaning_failure.hpp"

namespace hashdex::engine {
namespace {

// While cleaning is due, it reads this many bytes for each one that a commit has made dead. That is
// far more than it needs on average, so that a long run of live records is soon behind it.
constexpr std::uint64_t bytes_read_per_dead_byte = 32;

// Each step has some cost, even if it reads nothing.
constexpr std::uint64_t least_step_bytes = page_bytes;

// For use in a catch block.
bool is_handling_a_full_disk() {
  try {
    throw;
  } catch (const io::SyncError&) {
    return false;
  } catch (const Error& error) {
    return error.code() == ErrorCode::no_space;
  }
}

}  // namespace

// The commit that prompted this has succeeded, so it must not be reported as failed.
[[gnu::noinline]] void Session::pay_for_cleaning() noexcept {
  const std::uint64_t debt_bytes = std::exchange(cleaning_debt_bytes_, 0);
  try {
    committer_.appender().note_deadlines();
    if (!committer_.sealer().is_running()) committer_.sealer().rethrow_failure();
    if (counts().live_bytes >= next_training_bytes_) {
      next_training_bytes_ = 2 * counts().live_bytes;
      train_dictionary();
    }
    try {
      if (cleans_) clean_as_due(debt_bytes);
    } catch (const Error&) {
      if (!is_handling_a_full_disk() || !try_to_reclaim(log().head().number())) throw;
    }
    start_sealing_if_due();
  } catch (const std::bad_alloc&) {
    note_cleaning_failure("there was not enough memory; free some, or raise the limit");
  } catch (const std::exception& error) {
    note_cleaning_failure(error.what());
  }
}

// Waiting for a quarter more dead bytes keeps the cost of the attempts in proportion to the writes.
void Session::note_cleaning_failure(std::string_view message) noexcept {
  const std::uint64_t dead_bytes = cleaner_.dead_bytes();
  table::note_cleaning_failure(*table_, message, dead_bytes + dead_bytes / 4);
}

void Session::clean_as_due(std::uint64_t debt_bytes) {
  std::uint64_t expired_bytes = cleaner_.expired_bytes();
  if (!cleaner_.is_due(expired_bytes)) return;
  const std::uint64_t retry_dead_bytes = table::cleaning_failure(*table_).retry_dead_bytes;
  if (cleaner_.dead_bytes() + expired_bytes < retry_dead_bytes) return;
  std::optional<Heartbeat> heartbeat;
  if (debt_bytes > 4 * mebibyte) heartbeat.emplace(*directory_.manifest());

  const std::uint64_t step_bytes = bytes_read_per_dead_byte * most_debt_bytes_ / 4;
  for (std::uint64_t read_bytes = 0;
       read_bytes < bytes_read_per_dead_byte * debt_bytes && cleaner_.is_due(expired_bytes);) {
    const log::SegmentNumber first = cleaner_.first_needed();
    const std::uint64_t expiring_bytes = counts().expiring_bytes;
    read_bytes += std::max(least_step_bytes, cleaner_.step(step_bytes));
    expired_bytes -=
        std::min(expired_bytes, expiring_bytes - std::min(expiring_bytes, counts().expiring_bytes));
    expired_bytes = std::min(expired_bytes, counts().expiring_bytes);
    if (cleaner_.first_needed() == first) continue;
    owes_sealing_ = true;
    table::clear_cleaning_failure(*table_);
    expired_bytes = cleaner_.expired_bytes();
    start_sealing_if_due();
  }
}

bool Session::has_segments_to_drop() const {
  return cleaner_.first_needed() != log().header().first;
}

// Any writer could do it, so it is left to the one that has sealed or emptied a segment.
void Session::start_sealing_if_due() {
  owes_sealing_ |= committer_.appender().take_news_of_a_sealed_segment();
  if (!owes_sealing_) return;
  log::Sealer& sealer = committer_.sealer();
  // A writer that outruns the disk waits, before the segments that are waiting to go take much
  // room.
  const std::uint64_t waiting_bytes = log().bytes_before(origin_of(cleaner_.first_needed()));
  if (sealer.is_running() && waiting_bytes < 4 * committer_.room().segment_bytes()) return;
  owes_sealing_ = false;
  sealer.rethrow_failure();
  if (!try_to_follow_epoch()) return;
  if (has_segments_to_drop() || log().has_unlisted_segments())
    sealer.start(committer_.shared_log(), {counts().applied_end, cleaner_.first_needed()});
}

void Session::clean_by_any_means(std::uint64_t most_spare_bytes) {
  for (;;) {
    try {
      cleaner_.step(mebibyte, most_spare_bytes);
      return;
    } catch (const Error&) {
      if (!is_handling_a_full_disk() || !try_to_follow_epoch() ||
          !log::Reserve(*directory_.manifest()).release_some())
        throw;
    }
  }
}

void Session::drop_segments_now(bool counts_rounds) {
  committer_.seal_and_drop_now(cleaner_.first_needed(), counts_rounds);
  committer_.appender().wait_for_its_thread();
  std::ignore = try_to_follow_epoch();
  unmapping_.join();
  table::clear_cleaning_failure(*table_);
}

[[gnu::noinline]] void Session::retry_with_more_room(const log::Record& record, log::KeyHash hash,
                                                     Durability durability) {
  retry_with_more_room(record.tombstone, [&] {
    before_commit();
    committer_.commit(record, hash, durability);
  });
}

// For use in a catch block. Erases take from the reserve, but leave what cleaning needs for as long
// as that can get room back.
void Session::retry_with_more_room(bool only_erases, const std::function<void()>& commit) {
  if (!is_handling_a_full_disk() || !is_dirty_) throw;
  std::exception_ptr failure = std::current_exception();
  const Heartbeat heartbeat(*directory_.manifest());
  const log::Reserve reserve(*directory_.manifest());
  // Expired records leave tombstones, which a second round drops.
  const std::uint64_t rounds = counts().expiring_bytes != 0 ? 2 : 1;
  const log::SegmentNumber last = log().head().number() + (rounds - 1) * log().parts().size();
  const auto gets_more_room = [&] {
    if (!try_to_follow_epoch()) return false;
    const std::uint64_t kept_bytes =
        committer_.room().cleaning_bytes(committer_.most_live_bytes_in_a_segment());
    return (only_erases && reserve.release_some(kept_bytes)) || try_to_reclaim(last) ||
           (only_erases && reserve.release_some());
  };
  // A writer that was killed while it dropped segments has left them behind.
  const std::uint64_t free_bytes = io::free_bytes(directory_.manifest()->file());
  if (try_to_follow_epoch()) log::remove_stray_files(log());
  for (bool has_gained = io::free_bytes(directory_.manifest()->file()) > free_bytes;
       std::exchange(has_gained, false) || gets_more_room();) {
    try {
      return commit();
    } catch (const Error&) {
      if (!is_handling_a_full_disk()) throw;
      failure = std::current_exception();
    }
  }
  std::rethrow_exception(failure);
}

// Drops segments up to `last`, while there is something to gain, until the reserve is full again.
// Returns whether it has dropped any. If it stopped sooner, the next commits would use up the room
// that cleaning has borrowed, and a long run of live segments would wear the reserve away.
bool Session::try_to_reclaim(log::SegmentNumber last) try {
  const log::Manifest& manifest = *directory_.manifest();
  const log::Reserve reserve(manifest);
  for (bool has_dropped = false;; has_dropped = true) {
    const log::SegmentNumber first = log().header().first;
    committer_.sealer().wait();
    if (!try_to_follow_epoch()) return false;
    if (log().header().first == first && !has_segments_to_drop()) {
      if (!cleans_ || first > last || cleaner_.dead_bytes() + cleaner_.expired_bytes() == 0)
        return has_dropped;
      while (!has_segments_to_drop()) clean_by_any_means();
    }
    drop_segments_now();

    // Some filesystems count blocks as free only once their journal says so.
    manifest.sync_or_stop_writers([&] { manifest.folder().sync(); });
    const std::uint64_t wanted_bytes =
        committer_.room().reserve_bytes(committer_.most_live_bytes_in_a_segment());
    reserve.try_to_fill(wanted_bytes);
    if (reserve.size_bytes() >= wanted_bytes) return true;
  }
} catch (const Error&) {
  if (!is_handling_a_full_disk()) throw;
  return false;
}

}  // namespace hashdex::engine
