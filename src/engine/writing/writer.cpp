#include "engine/writing/writer.hpp"

#include "engine/directory/epoch_change.hpp"
#include "engine/directory/staging.hpp"
#include "engine/generations/generation_builder.hpp"
#include "engine/recovery/in_place.hpp"

namespace hashdex::engine {
namespace {

// A longer write is not copied into a group: it takes as long as its sync anyway.
constexpr std::uint64_t most_grouped_bytes = 64 * kibibyte;

// What Options::progress threw while that thread waited for the turn on behalf of its group. It
// ends that thread's write, and the others queue up again.
struct AbandonedWait {
  std::thread::id thread;
  std::exception_ptr cause;
};

// All that needs the index to itself is done before other shared writers are let in.
std::unique_ptr<LockedDirectory> made_ready(std::unique_ptr<LockedDirectory> directory,
                                            const Options& options) {
  if (directory->is_new()) {
    GenerationBuilder builder(*directory, GenerationPlan::first(table::settings_for(options)));
    builder.build();
    builder.publish();
    directory->reopen_manifest();
  } else if (directory->manifest()->is_of_format_1()) {
    migrate(*directory, {});
  } else if (directory->is_alone()) {
    unshare_linked_files(*directory);
  }
  directory->admit_others();
  return directory;
}

}  // namespace

Writer::Writer(std::unique_ptr<LockedDirectory> directory, const Options& options,
               std::shared_ptr<CurrentView> current)
    : directory_(made_ready(std::move(directory), options)),
      turn_(directory_->turn()),
      options_(options),
      current_(std::move(current)) {
  if (options.shared)
    heartbeat_.emplace(*directory_->manifest(),
                       [this] { return turn_.is_ours() && !waits_for_program_; });
  const Hold hold(*this);
}

Writer::~Writer() {
  try {
    if (!is_closed_) close();
  } catch (const std::exception&) {
    // The table stays dirty, and the next writer recovers it.
  }
}

std::shared_ptr<Writer> Writer::open(std::unique_ptr<LockedDirectory> directory,
                                     const Options& options, std::shared_ptr<CurrentView> current) {
  return {new Writer(std::move(directory), options, std::move(current)), [](const Writer* writer) {
            if (!writer->directory_->is_inherited()) delete writer;
          }};
}

void Writer::refuse_inside_transaction() const {
  if (directory_->is_inherited()) directory_->refuse_inherited();
  if (transaction_number_ == 0 || transaction_thread_ != std::this_thread::get_id()) return;
  throw Error(ErrorCode::invalid_argument, current_->paths().directory,
              "this thread has a transaction open, and transactions do not nest; write through "
              "that transaction, or end it first");
}

[[gnu::noinline]] void Writer::wait_for_turn() {
  refuse_inside_transaction();
  const log::Manifest& manifest = *directory_->manifest();
  const auto patience = std::max<std::chrono::milliseconds>(LifeSigns::patience, options_.wait);
  LifeSigns signs;
  std::chrono::nanoseconds next_report = std::chrono::milliseconds(100);
  const auto while_waiting = [&](const io::Backoff& backoff) {
    // Another thread of this handle is alive, and will be done unless it is up to the program.
    const bool is_sure_to_end = turn_.is_ours() && !waits_for_program_;
    const std::uint64_t steps = is_sure_to_end ? backoff.rounds() : turn_.count();
    if (std::chrono::floor<std::chrono::milliseconds>(
            signs.silence(manifest, steps, backoff.waited())) >= patience) {
      throw Error(
          ErrorCode::busy, current_->paths().directory,
          "another writer keeps its turn and shows no sign of life: it is stopped, or has "
          "left a transaction open; resume or end it, or allow a longer wait, and try again");
    }
    const bool is_reported = options_.shared || transaction_number_ != 0;
    if (is_reported && options_.progress && backoff.waited() >= next_report) {
      next_report += std::chrono::milliseconds(100);
      options_.progress(0, 1);
    }
  };
  if (turn_.take(while_waiting) == io::Turn::Handover::abandoned) make_epoch_odd(manifest);
}

[[gnu::noinline]] void Writer::catch_up_or_release() {
  try {
    if (session_ && session_->is_in_epoch()) {
      session_->committer().catch_up();
    } else {
      follow_epoch();
    }
    own_turn_count_ = turn_.count();
  } catch (...) {
    own_turn_count_ = 0;
    turn_.release();
    throw;
  }
}

void Writer::follow_epoch() {
  const std::atomic<std::uint64_t>& failed_syncs = directory_->manifest()->signals().failed_syncs;
  if (failed_syncs_ && failed_syncs != *failed_syncs_) {
    session_.reset();
    throw directory_->manifest()->stopped_writers();
  }
  if (session_ && session_->try_to_follow_epoch()) return;
  session_.reset();
  const bool was_watched = failed_syncs_.has_value() || directory_->has_company();
  session_ = std::make_unique<Session>(*directory_, *current_, options_.auto_compact, was_watched);
  if (!failed_syncs_) failed_syncs_ = failed_syncs & ~std::uint64_t{1};
  // The session has entered the epoch that such a failure began.
  if (failed_syncs != *failed_syncs_) follow_epoch();
}

[[gnu::flatten]] void Writer::put(const log::Record& record) {
  log::require_within_limits(record);
  if (options_.durability == Durability::sync && record.value.size() <= most_grouped_bytes)
      [[unlikely]]
    return update([copy = record](Pending& pending) { pending.put(copy); });
  const Hold hold(*this);
  session_->commit(record, session_->prepare_for(record.key), options_.durability);
}

// An expired key gets a tombstone too, so that no clock can bring it back.
[[gnu::flatten]] bool Writer::erase_in(Session& session, std::string_view key) const {
  const log::KeyHash hash = session.prepare_for(key);
  const table::Lookup stored = session.find(key, hash);
  if (!stored.found()) return false;
  const bool was_present = !has_passed(stored.record.deadline);
  session.commit(log::tombstone_for(key), hash, options_.durability);
  return was_present;
}

bool Writer::erase(std::string_view key) {
  if (options_.durability == Durability::process) return erase_in(Hold(*this).session(), key);
  bool was_present = false;
  update([&](Pending& pending) { was_present = pending.erase(key); });
  return was_present;
}

bool Writer::try_take_quick_turn() {
  if (options_.durability == Durability::sync || directory_->is_inherited() || !turn_.try_take())
    return false;
  if (!session_ || !session_->is_in_epoch() || !session_->is_dirty()) {
    turn_.release();
    return false;
  }
  if (!is_up_to_date()) catch_up_or_release();
  return true;
}

bool Writer::try_put(const log::Record& record) {
  log::require_within_limits(record);
  if (!try_take_quick_turn()) return false;
  const Hold hold(*this, std::adopt_lock);
  session_->commit(record, session_->prepare_for(record.key), Durability::process);
  return true;
}

std::optional<bool> Writer::try_erase(std::string_view key) {
  if (!try_take_quick_turn()) return std::nullopt;
  return erase_in(Hold(*this, std::adopt_lock).session(), key);
}

void Writer::commit(std::string_view encoded, std::uint64_t count) {
  if (options_.durability == Durability::sync && encoded.size() <= most_grouped_bytes)
    return update([&](Pending& pending) { pending.add(encoded, count); });
  Hold(*this).session().commit(encoded, count, options_.durability);
}

[[gnu::noinline]] void Writer::update(const std::function<void(Pending&)>& write) {
  if (options_.durability == Durability::sync) {
    refuse_inside_transaction();
    for (;;) {
      try {
        return group_.run(write, [&](auto group) { commit_group(group); });
      } catch (const AbandonedWait& abandoned) {
        if (abandoned.thread == std::this_thread::get_id()) std::rethrow_exception(abandoned.cause);
      }
    }
  }
  const Hold hold(*this);
  Pending pending(hold.session());
  write(pending);
  pending.commit(Durability::process);
}

// If the commit fails, the fault may be that of one write, such as a put among erases on a full
// disk. So each is then tried alone, unless all of them are in doubt or could not begin.
void Writer::commit_group(std::span<GroupCommit::Request* const> group) noexcept {
  bool is_worth_trying_alone = false;
  try {
    try {
      take_turn();
    } catch (const Error&) {
      throw;
    } catch (...) {
      throw AbandonedWait{std::this_thread::get_id(), std::current_exception()};
    }
    const Hold hold(*this, std::adopt_lock);
    Pending pending(hold.session());
    for (GroupCommit::Request* const request : group) {
      try {
        request->failure = nullptr;
        request->write(pending);
      } catch (const std::exception&) {
        request->failure = std::current_exception();
      }
    }
    is_worth_trying_alone = group.size() > 1;
    pending.commit(Durability::sync);
    return;
  } catch (const io::SyncError&) {
    is_worth_trying_alone = false;
    for (GroupCommit::Request* const request : group) request->failure = std::current_exception();
  } catch (...) {
    for (GroupCommit::Request* const request : group) request->failure = std::current_exception();
  }
  for (std::size_t i = 0; is_worth_trying_alone && i < group.size(); ++i)
    commit_group(group.subspan(i, 1));
}

void Writer::sync() { Hold(*this).session().sync(); }

std::uint64_t Writer::begin_transaction() {
  take_turn();
  transaction_.emplace(*session_);
  waits_for_program_ = true;
  transaction_thread_ = std::this_thread::get_id();
  return transaction_number_ = ++transactions_begun_;
}

Pending* Writer::transaction(std::uint64_t number) {
  if (directory_->is_inherited()) directory_->refuse_inherited();
  return number != 0 && transaction_number_ == number ? &*transaction_ : nullptr;
}

void Writer::commit_transaction(Pending& transaction) {
  waits_for_program_ = false;
  transaction.commit(options_.durability);
}

void Writer::end_transaction(std::uint64_t number) noexcept {
  if (number == 0 || directory_->is_inherited() ||
      !transaction_number_.compare_exchange_strong(number, 0))
    return;
  transaction_.reset();
  waits_for_program_ = false;
  turn_.release();
}

// The last writer out is known by there being no other presence while it has the turn.
void Writer::close() {
  is_closed_ = true;
  if (directory_->is_inherited()) return;
  end_transaction(transaction_number_);
  const Hold hold(*this);
  try {
    session_->close();
  } catch (...) {
    session_.reset();
    directory_->withdraw();
    throw;
  }
  session_.reset();
  directory_->withdraw();
}

}  // namespace hashdex::engine
