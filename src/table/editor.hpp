#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "overflow/chains.hpp"
#include "table/finder.hpp"
#include "table/journal.hpp"
#include "table/table_file.hpp"

namespace hashdex::table {

/// The one way to change a table. Changes are made in transactions, which keep three promises: one
/// that throws is undone, readers can tell when to look again, and the journal always says how to
/// undo what a kill would leave. The algorithms are free functions on top of it.
///
/// A writer, a replay or a bulk build owns one and calls it on one thread at a time. It relies on
/// being the table's only editor meanwhile, which the writers' turn ensures.
class Editor {
 public:
  /// Who else can see the table.
  enum class Visibility {
    shared,        ///< Readers may have it open.
    staged,        ///< Nobody. It is thrown away on failure, so nothing is undone.
    private_copy,  ///< Likewise, and the changes to its chains never go to the overflow store.
  };

  /// What a transaction does.
  enum class Work { record, batch, maintenance };

  /// The table and the pointer must outlive it. The pointer may be set to a later log at any time.
  Editor(TableFile& table, const std::shared_ptr<const log::Log>& log, Visibility visibility);
  Editor(const Editor&) = delete;
  Editor& operator=(const Editor&) = delete;

  /// Takes up the table as another editor has left it. Returns whether its shape has changed.
  bool reload();

  [[nodiscard]] TableFile& table() const { return table_; }
  [[nodiscard]] Header& header() const { return header_; }
  [[nodiscard]] const log::Log& log() const { return *log_; }
  [[nodiscard]] const Finder& finder() const { return *finder_; }
  [[nodiscard]] const Placement& placement() const { return finder_->placement(); }
  [[nodiscard]] bool is_shared() const { return visibility_ == Visibility::shared; }
  [[nodiscard]] Counts& counts() { return counts_; }
  [[nodiscard]] const Counts& counts() const { return counts_; }

  /// Lowers one of the counts. Throws Damage if it is lower than what the table evidently holds.
  void subtract(std::uint64_t Counts::*count, std::uint64_t amount) {
    if (counts_.*count < amount) throw_wrong_counts();
    counts_.*count -= amount;
  }
  [[nodiscard]] overflow::Chains release_chains() { return std::move(chains_); }

  /// A store through the mapping dirties the whole huge page that the kernel may have cached there,
  /// and a write only its own page, but a write takes microseconds. This lets that many more
  /// changes go by a write, up to a number beyond which most huge pages would be dirty anyway.
  void allow_sparse_writes(std::uint64_t count);

  /// Call before a batch. If most of it would go through the mapping, writes would save nothing.
  void expect_changes(std::uint64_t count) {
    if (count > 2 * sparse_writes_) sparse_writes_ = 0;
  }

  /// Publishes a shape, for which the file has room. It is a transaction by itself.
  void reshape(const Shape& shape);

  template <typename Changes>
  void transact(Work work, Changes changes) {
    begin(work);
    try {
      changes();
      commit();
    } catch (...) {
      roll_back();
      throw;
    }
  }

  /// Throws Damage unless the group is intact, so that no change gives damage a valid checksum.
  [[nodiscard]] const Group& group(GroupNumber number) const {
    const Group& found = groups_[index_of(number)];
    if (!found.is_intact(number)) throw_damage(number);
    return found;
  }

  [[nodiscard]] GroupNumber home(const Entry& entry) const {
    return placement().home(entry.fingerprint, placement().needs_key() ? key_of(entry) : "");
  }

  // The rest is for use in a transaction, on groups that were found intact.

  /// Call before a lookup could miss an entry that is present, or see a change that may yet be
  /// undone. Readers then wait for the end of the transaction.
  void hide_from_readers();

  /// Call before changes of which the journal could not keep track. A kill then means a rebuild.
  void give_up_journal() { journal_.give_up(); }

  /// Call in a long transaction whenever every entry has its place and the counts are right, so
  /// that the journal does not run out of room.
  void offer_savepoint() {
    if (journal_.is_half_full()) [[unlikely]]
      journal_.set_savepoint(counts_);
  }

  /// `change` may alter that slot, and other slots that are free.
  template <typename Change>
  void change_slot(GroupNumber number, unsigned slot, Change change) {
    HASHDEX_ASSERT(in_transaction_ && index_of(number) < groups_.size());
    HASHDEX_ASSERT(groups_[index_of(number)].is_intact(number));
    change_group(number, slot, [&](Group& group) {
      change(group);
      group.set_checksum(number);
    });
  }

  void set_collision_bits(GroupNumber number, std::uint64_t bits) {
    HASHDEX_ASSERT(in_transaction_);
    change_group(number, 0, [&](Group& group) {
      group.set_collision_bits(placement().parity(), bits, number);
    });
  }

  /// A collision bit too many does no harm, so nothing needs to undo this one.
  void add_collision_bit(GroupNumber number, Fingerprint fingerprint) {
    HASHDEX_ASSERT(in_transaction_);
    Group& group = groups_[index_of(number)];
    const std::uint64_t bits = group.collision_bits(placement().parity());
    const std::uint64_t bit = placement().collision_bit(fingerprint);
    if ((bits & bit) != 0) return;
    if (sparse_writes_ != 0) [[unlikely]]
      return set_collision_bits(number, bits | bit);
    group.set_collision_bits(placement().parity(), bits | bit, number);
  }

  /// For the words of the header that are neither counts nor the shape.
  void change_word(SharedWord& word, std::uint64_t value) {
    HASHDEX_ASSERT(in_transaction_);
    if (visibility_ == Visibility::shared) journal_.save(word);
    word.store(value);
  }

  /// Counts a record that has become live, or one that no longer is.
  void add_live(const Footprint& record) {
    const std::uint64_t term = digest_term(record.reference);
    counts_.live_bytes += record.size_bytes;
    if (record.is_expiring) counts_.expiring_bytes += record.size_bytes;
    counts_.digest += term;
    SharedWord& tally = header_.tallies[record.reference.ring_index()];
    change_word(tally, tally.peek() + tally_of(record.size_bytes, term));
  }

  void remove_live(const Footprint& record) {
    const std::uint64_t term = digest_term(record.reference);
    subtract(&Counts::live_bytes, record.size_bytes);
    if (record.is_expiring) subtract(&Counts::expiring_bytes, record.size_bytes);
    counts_.digest -= term;
    SharedWord& tally = header_.tallies[record.reference.ring_index()];
    change_word(tally, tally.peek() - tally_of(record.size_bytes, term));

    CleaningState& cleaning = header_.cleaning;
    const Offset cleaned_to{cleaning.cleaned_to.peek()};
    if (record.reference.bytes_past(cleaned_to) < Offset{cleaning.audited_to.peek()} - cleaned_to) {
      change_word(cleaning.audited_tally,
                  cleaning.audited_tally.peek() - tally_of(record.size_bytes, term));
    }
  }

  [[nodiscard]] overflow::Link link_of(const Entry& entry) const;
  void add_link(const overflow::Link& link);
  void remove_link(const overflow::Link& link);

 private:
  // What every put does is inline, since calls would take as many instructions as the work.

  void begin(Work work) {
    HASHDEX_ASSERT(!in_transaction_);
    in_transaction_ = true;
    work_ = work;
    if (work != Work::record) counts_before_ = counts_;
    header_.transactions.store(header_.transactions.peek() | 1U);
    if (work == Work::batch) make_odd(Activity::batches);
  }

  template <typename Change>
  void change_group(GroupNumber number, unsigned slot, const Change& change) {
    Group& group = groups_[index_of(number)];
    if (visibility_ == Visibility::shared) journal_.save(group, number, slot);
    if (sparse_writes_ == 0 || work_ == Work::maintenance) [[likely]]
      return change(group);
    Group copy = group;
    change(copy);
    write_group(number, copy);
  }

  void commit() {
    if (chains_.change_count() != 0 && visibility_ != Visibility::private_copy) [[unlikely]]
      chains_.commit();
    end();
  }

  void end() {
    journal_.commit(counts_);
    if ((header_.activity.peek() & Activity::both) != 0) let_readers_in();
    header_.transactions.add(1);
    HASHDEX_ASSERT(header_.transactions.load() % 2 == 0);
    in_transaction_ = false;
  }

  void write_group(GroupNumber number, const Group& group);
  void adopt(const VersionedShape& shape);
  void make_odd(std::uint64_t counter);
  void let_readers_in();
  void roll_back() noexcept;
  void before_link_change(const overflow::Link& link, overflow::Change change);
  [[nodiscard]] std::string_view key_of(const Entry& entry) const;
  [[noreturn]] void throw_damage(GroupNumber number) const;
  [[noreturn]] void throw_wrong_counts() const;

  TableFile& table_;
  Header& header_;
  const std::shared_ptr<const log::Log>& log_;
  Visibility visibility_;
  overflow::Chains chains_;
  std::optional<Finder> finder_;
  std::uint64_t shape_version_ = 0;
  std::span<Group> groups_;
  Counts counts_;
  Counts counts_before_;  ///< Of a transaction that may have savepoints.
  std::uint64_t sparse_writes_ = 0;
  bool in_transaction_ = false;
  Work work_ = Work::record;
  Journal journal_;
};

}  // namespace hashdex::table
