#pragma once

#include <memory>
#include <optional>

#include "engine/reading/writer_wait.hpp"
#include "engine/recovery/ladder.hpp"
#include "table/finder.hpp"

namespace hashdex::engine {

/// Tells whether the writer has touched the table since this object was made. It reads a word that
/// every put changes, so the fast path of a lookup does without it.
class TransactionWatch {
 public:
  explicit TransactionWatch(const table::Header& header)
      : transactions_(&header.transactions), at_start_(transactions_->load()) {}

  /// No transaction has begun or ended since.
  [[nodiscard]] bool is_unchanged() const { return transactions_->load() == at_start_; }
  /// Besides, none was under way.
  [[nodiscard]] bool was_idle() const { return at_start_ % 2 == 0 && is_unchanged(); }

 private:
  const SharedWord* transactions_;
  std::uint64_t at_start_;
};

/// A table as a reader sees it for as long as the epoch and the table's shape stay the same. This
/// is the read side of the seqlock, and decides whether something that was read beside the writer
/// is true. docs/concurrency.md gives the argument.
///
/// What it shows never changes, so any number of threads share it through shared_ptr. It relies on
/// the writers to make every change through table::Editor or within an EpochChange.
class TableView : public std::enable_shared_from_this<TableView> {
 public:
  /// `epoch` is as for View::of. It does not keep the log.
  TableView(std::shared_ptr<const MappedTable> table, const log::Log& log,
            const table::VersionedShape& shape, std::optional<std::uint64_t> epoch);

  [[nodiscard]] const MappedTable& mapped() const { return *table_; }
  [[nodiscard]] const table::Finder& finder() const { return finder_; }
  [[nodiscard]] const table::Header& header() const { return *header_; }

  [[nodiscard]] bool has_its_files() const {
    return epoch_word_->load(std::memory_order_acquire) == epoch_.load(std::memory_order_acquire);
  }
  [[nodiscard]] bool is_current() const {
    return has_its_files() && header_->shape_version.load() == shape_version_;
  }

  /// See View::is_left_behind.
  [[nodiscard]] bool may_be_left_behind() const { return may_be_left_behind_; }

  /// Whether a writer on overlayfs has got its own copy of the files, so that these mappings will
  /// never show its changes.
  [[nodiscard]] bool has_been_copied_up() const;

  /// Makes it out of date, because its handle is going over to another view. It might still confirm
  /// its answers otherwise, and yet lack a commit that the next one has: one that a killed writer
  /// had appended and not applied. The epoch only rises, so it never equals a lower one again.
  void retire() const { --epoch_; }

  /// Whether `get` may be called with no test of View::is_left_behind.
  [[nodiscard]] bool is_direct() const { return is_direct_; }

  /// The fast path, which neither waits nor throws. It needs Finder::has_fast_path. It returns the
  /// key's value, or a null view for an absent key, if it can be sure of that. If the key seems to
  /// have a record that is not plain, it returns `read_other(reference)`, and in any other
  /// case `find_slowly()`.
  ///
  /// A lookup waits for memory twice, and is fast only if the processor has the next ones in flight
  /// meanwhile. It has room for a few hundred instructions, so all that is rare is left to those
  /// two, by a jump.
  template <typename ReadOther, typename FindSlowly>
  [[nodiscard, gnu::always_inline]] std::string_view get(std::string_view key, log::KeyHash hash,
                                                         const log::Windows& windows,
                                                         const ReadOther& read_other,
                                                         const FindSlowly& find_slowly) const {
    const std::uint64_t before = activity_at_rest();
    const table::Position position = finder_.try_locate(table::fingerprint_of(hash));
    // Records never change, so an entry can be confirmed before its record is read. That leaves
    // fewer instructions between the wait for this record and the start of the next lookup.
    if (position.outcome == table::Outcome::in_slot && confirms(true, before)) [[likely]] {
      const std::string_view value = windows.plain_value(position.reference, key, hash);
      if (value.data() != nullptr) [[likely]]
        return value;
      return read_other(position.reference);
    }
    if (position.outcome == table::Outcome::absent && confirms(false, before)) return {};
    return find_slowly();
  }

  /// The value of the key's record, which may be long, expiring or compressed. A null view means
  /// "ask View::find". Only a compressed value calls `arena()`.
  template <typename GetArena>
  [[nodiscard, gnu::always_inline]] std::string_view try_to_read(const log::Windows& windows,
                                                                 log::Reference reference,
                                                                 std::string_view key,
                                                                 log::KeyHash hash,
                                                                 const GetArena& arena) const {
    log::Record record;
    if (!windows.read(reference, key, hash, record) || has_passed(record.deadline)) return {};
    return record.compressed ? log::try_to_expand(dictionary_.get(), record.value, arena())
                             : record.value;
  }

  // The next four wait for the writer where they must. They return nothing if this view cannot
  // answer any more: it is out of date, or the writer died in a transaction. They throw
  // ErrorCode::busy if the writer has stopped in one.

  /// Repeats a search until its result stands.
  template <typename Search>
  [[nodiscard]] std::optional<std::invoke_result_t<Search>> confirmed(const Search& search) const {
    return retry([&] {
      const std::uint64_t before = activity_at_rest();
      const auto answer = search();
      return confirms(answer.found(), before) ? std::optional(answer) : std::nullopt;
    });
  }

  /// Whether the table has an entry for this very record.
  [[nodiscard]] std::optional<bool> holds(const log::Located& located) const;

  /// The counts after a whole commit, no earlier than any change that this thread has seen.
  [[nodiscard]] std::optional<table::Counts> counts() const;

  /// Repeats `attempt` until it returns a value. An error that it throws stands only if the writer
  /// was idle throughout, since a change that is seen halfway looks like damage.
  template <typename Attempt>
  [[nodiscard]] std::invoke_result_t<Attempt> retry(const Attempt& attempt,
                                                    bool (TableView::*is_valid)()
                                                        const = &TableView::is_current) const {
    for (WriterWait writer; (this->*is_valid)();) {
      const TransactionWatch watch(*header_);
      try {
        if (auto answer = attempt()) return answer;
      } catch (const Error& error) {
        // A writer may keep readers from the chains before its transaction has begun.
        if (error.code() != ErrorCode::busy && watch.was_idle() && (this->*is_valid)()) throw;
      }
      if (writer.is_long() && has_lost_its_writer() && watch.is_unchanged()) break;
      writer.wait(table_->file->manifest(),
                  header_->transactions.load() + in_bytes(header_->counts().applied_end));
    }
    return {};
  }

  /// A view of the same files with the table's present shape, if that is all that has changed.
  [[nodiscard]] std::shared_ptr<const TableView> reshaped(const log::Log& log) const;

  /// A view that stays with these files, if they can be read once others have taken their place.
  [[nodiscard]] std::shared_ptr<const TableView> detached(const log::Log& log) const;

 private:
  // The activity word with its counters rounded down to even. One that is odd now will differ from
  // that for good, so a single comparison afterwards finds work that began before or during a
  // search.
  [[nodiscard]] std::uint64_t activity_at_rest() const {
    return header_->activity.load() & ~table::Activity::both;
  }

  // Whether an answer stands, given `activity_at_rest` from before the search. A batch overturns
  // any answer. A hit has a verified record to show, so only a miss depends on where the entries
  // are.
  [[nodiscard]] bool confirms(bool is_hit, std::uint64_t before) const {
    const std::uint64_t change = header_->activity.load() ^ before;
    return is_hit ? change < table::Activity::batches && has_its_files()
                  : change == 0 && is_current();
  }

  [[nodiscard]] bool has_lost_its_writer() const;

  const table::Header* header_;
  const std::atomic<std::uint64_t>* epoch_word_;
  mutable std::atomic<std::uint64_t> epoch_;
  std::uint64_t shape_version_;
  bool may_be_left_behind_;
  table::Finder finder_;
  bool is_direct_;
  mutable std::atomic<std::uint64_t> polled_in_tick_ = 0;
  std::shared_ptr<const compression::Dictionary> dictionary_;
  std::shared_ptr<const MappedTable> table_;
};

}  // namespace hashdex::engine
