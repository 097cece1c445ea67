#include "table/journal.hpp"

namespace hashdex::table {
namespace {

std::optional<std::size_t> header_word_of(const JournalEntry& entry) {
  if ((entry.place & JournalEntry::header_word_bit) == 0) return std::nullopt;
  return entry.place & ~JournalEntry::header_word_bit;
}

void restore(const JournalEntry& entry, Header& header, std::span<Group> groups) {
  if (const std::optional<std::size_t> number = header_word_of(entry)) {
    reinterpret_cast<SharedWord*>(&header)[*number].store(entry.words[0]);
  } else {
    groups[entry.place / 8].restore(entry.place % 8, entry.words);
  }
}

std::span<Group> all_groups_of(const TableFile& table) {
  return table.groups((table.mapping().refresh().size() - header_bytes) / sizeof(Group));
}

bool can_be_restored(const JournalEntry& entry, std::size_t group_count) {
  const std::optional<std::size_t> number = header_word_of(entry);
  if (!number) return entry.place / 8 < group_count && entry.place % 8 < Group::slot_count;
  if (*number >= sizeof(Header) / sizeof(SharedWord)) return false;
  const std::size_t at_bytes = *number * sizeof(SharedWord);
  return at_bytes >= offsetof(Header, tallies) ||
         (at_bytes >= offsetof(Header, cleaning) && at_bytes < offsetof(Header, overflow));
}

}  // namespace

void Journal::save(const overflow::Link& link, overflow::Change change) {
  const bool is_added = change == overflow::Change::add;
  const std::uint64_t flag = is_added ? JournalState::link_added : JournalState::link_removed;
  if ((state_ & flag) != 0) return give_up();
  (is_added ? header_.added_link : header_.removed_link).store(link);
  set_state(state_ | flag);
}

// One record or one entry of a rehash has displaced a great many others.
void Journal::overflow() {
  keep_entries();
  set_state((state_ & ~JournalState::length_mask) | JournalState::incomplete);
}

// Only the oldest value of a word of the header is needed, and a batch changes the same few again
// and again. If this throws, some entries are in both places, which does no harm.
void Journal::keep_entries() {
  has_kept_entries_ = true;
  for (const JournalEntry& entry : std::span(header_.journal).first(length())) {
    const std::optional<std::size_t> number = header_word_of(entry);
    if (number && kept_header_words_[*number]) continue;
    kept_entries_.push_back(entry);
    if (number) kept_header_words_.set(*number);
  }
}

void Journal::forget_entries() {
  has_kept_entries_ = false;
  kept_entries_.clear();
  kept_header_words_.reset();
}

void Journal::roll_back(std::span<Group> groups) noexcept {
  if (has_kept_entries_) give_up();
  for (std::size_t i = length(); i > 0; --i) restore(header_.journal[i - 1], header_, groups);
  for (std::size_t i = kept_entries_.size(); i > 0; --i)
    restore(kept_entries_[i - 1], header_, groups);
}

// No seal covers the header of a dirty table, so its fields must bear each other out.
bool can_undo_interrupted(const TableFile& table) {
  const Header& header = table.header();
  const std::uint64_t state = header.journal_state.load();
  if ((state & JournalState::incomplete) != 0) return false;
  const std::size_t length = state & JournalState::length_mask;
  if (length == 0 && header.shape_version.load() % 2 != 0) return false;
  const std::size_t group_count = all_groups_of(table).size();
  const auto is_sound = [&](const JournalEntry& entry) {
    return can_be_restored(entry, group_count);
  };
  if (length > header.journal.size() || !header.counts().is_intact() ||
      (length != 0 && header.transactions.load() % 2 == 0) ||
      !std::ranges::all_of(std::span(header.journal).first(length), is_sound)) {
    throw Damage(table.file().path(), "its header is damaged");
  }
  return true;
}

LinkChanges undo_interrupted(const TableFile& table) {
  Header& header = table.header();
  const std::uint64_t state = header.journal_state.load();
  const std::span<Group> groups = all_groups_of(table);
  for (std::size_t i = state & JournalState::length_mask; i > 0; --i)
    restore(header.journal[i - 1], header, groups);
  if (header.shape_version.load() % 2 != 0) header.shape_version.add(1);

  LinkChanges links;
  if ((state & JournalState::link_added) != 0) links.added = header.added_link.load();
  if ((state & JournalState::link_removed) != 0) links.removed = header.removed_link.load();
  const bool changes_links = links.added || links.removed;
  header.journal_state.store((state & JournalState::second_counts) |
                             (changes_links ? JournalState::incomplete : 0));
  return links;
}

}  // namespace hashdex::table
