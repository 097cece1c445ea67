#pragma once

#include <bitset>
#include <deque>

#include "table/table_file.hpp"

namespace hashdex::table {

/// The table's rollback journal. It lies in the header, and holds what each word that has changed
/// since the last savepoint was before. So whoever comes after a writer that was killed can take
/// the table back to that savepoint, without looking at the rest of it.
///
/// The header has two copies of the counts. A savepoint writes the one that is not in force, and
/// then, with one store, puts that in force and empties the journal. There is one at the end of
/// each transaction, and between the records of a long one. The entries from before such a
/// savepoint are kept in memory, in case the whole transaction must be rolled back.
///
/// The Editor owns it. It relies on stores to the mapping surviving a kill in the order in which
/// they were made.
class Journal {
 public:
  explicit Journal(Header& header) : header_(header) { reload(); }

  /// Takes up the state that another writer has left, between two transactions.
  void reload() { state_ = header_.journal_state.load() & JournalState::second_counts; }

  /// Call these before the change.
  void save(const Group& group, GroupNumber number, unsigned slot) {
    add({8 * index_of(number) + slot, group.image(slot)});
  }
  void save(const SharedWord& word) {
    const auto number = static_cast<std::uint64_t>(&word - reinterpret_cast<SharedWord*>(&header_));
    JournalEntry& entry = next_entry();
    entry.place = JournalEntry::header_word_bit | number;
    entry.words[0] = word.peek();
    set_state(state_ + 1);
  }

  /// Links reach the overflow store only at the end of a transaction, all at once. The journal has
  /// room for the one of each kind that a single record can change.
  void save(const overflow::Link& link, overflow::Change change);

  /// From now to the end of the transaction, a kill means a rebuild.
  void give_up() { set_state(state_ | JournalState::incomplete); }

  [[nodiscard]] bool is_half_full() const { return length() > header_.journal.size() / 2; }

  /// A savepoint after which the transaction goes on.
  void set_savepoint(const Counts& counts) {
    keep_entries();
    publish(counts, state_ & JournalState::incomplete);
  }

  /// The savepoint that ends a transaction.
  void commit(const Counts& counts) {
    publish(counts, 0);
    if (has_kept_entries_) [[unlikely]]
      forget_entries();
  }

  /// Restores all that the transaction has changed. The caller then commits the earlier counts.
  void roll_back(std::span<Group> groups) noexcept;

 private:
  [[nodiscard]] std::size_t length() const { return state_ & JournalState::length_mask; }

  void set_state(std::uint64_t state) { header_.journal_state.store(state_ = state); }

  [[nodiscard]] JournalEntry& next_entry() {
    if (length() == header_.journal.size()) [[unlikely]]
      overflow();
    return header_.journal[length()];
  }

  void add(const JournalEntry& entry) {
    next_entry() = entry;
    set_state(state_ + 1);
  }

  void publish(Counts counts, std::uint64_t flags) {
    const std::uint64_t state = (~state_ & JournalState::second_counts) | flags;
    counts.check = counts.expected_check();
    header_.count_copies[Header::copy_in(state)].store(counts);
    set_state(state);
  }

  void overflow();
  void keep_entries();
  void forget_entries();

  Header& header_;
  std::uint64_t state_ = 0;
  bool has_kept_entries_ = false;
  std::deque<JournalEntry> kept_entries_;  ///< A large batch needs little more than these.
  std::bitset<sizeof(Header) / sizeof(SharedWord)> kept_header_words_;
};

/// What a killed writer was doing to the chains. The overflow store has all of it or none.
struct LinkChanges {
  std::optional<overflow::Link> added;
  std::optional<overflow::Link> removed;
};

/// Whether a killed writer left the table fit for `undo_interrupted`. Throws Damage if its header
/// is one that no writer could have left.
[[nodiscard]] bool can_undo_interrupted(const TableFile& table);

/// Takes the table back to the killed writer's last savepoint. It may itself be interrupted. The
/// transaction stays open for the replay to finish, since a snapshot may have seen its changes.
[[nodiscard]] LinkChanges undo_interrupted(const TableFile& table);

}  // namespace hashdex::table
