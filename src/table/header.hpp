#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "base/shared_word.hpp"
#include "log/header.hpp"
#include "overflow/store.hpp"
#include "table/group.hpp"
#include "table/placement.hpp"

// The first two pages of the table file. Besides what readers need, they hold all that a writer
// must know to take up another's work. docs/format.md gives every byte, and docs/concurrency.md
// says how readers use the counters.

namespace hashdex::table {

inline constexpr std::array<char, 8> magic = {'h', 'a', 's', 'h', 'd', 'e', 'x', 'T'};

/// Says whose table this is. It never changes.
struct Label {
  std::array<char, 8> signature = magic;
  std::uint64_t version = log::format_version;
  log::Lineage lineage;
  std::uint64_t table_id = 0;  ///< Random, and in the overflow store's label too.
  std::uint64_t checksum = 0;
};

/// A Bloom filter of the chained keys, which lies after the groups.
struct Filter {
  std::uint64_t key_capacity = 0;  ///< 0 if there is none.
  std::uint64_t bits_per_key = 0;
};

/// All that a reader must know to search the table.
struct Shape {
  Layout layout;
  Layout previous;  ///< During a rehash, the layout that is being left. Otherwise it has no groups.
  Filter filter;
  std::uint64_t checksum = 0;

  [[nodiscard]] bool is_rehashing() const { return previous.group_count != 0; }
  [[nodiscard]] std::uint64_t group_count() const {
    return std::max(layout.group_count, previous.group_count);
  }
};

/// What a live record adds to the counts.
struct Footprint {
  Reference reference{};
  std::uint64_t size_bytes = 0;
  bool is_expiring = false;

  [[nodiscard]] static Footprint of(const log::Located& located) {
    return {located.reference, located.size_bytes, located.record.is_expiring()};
  }
};

[[nodiscard]] constexpr std::uint64_t digest_term(Reference reference) {
  return mix(reference.bits());
}

/// A tally sums up some live records in one word: their bytes in its low 41 bits, and above those
/// the low bits of their digest. The table keeps one for each place in the ring of segments.
[[nodiscard]] constexpr std::uint64_t tally_of(std::uint64_t size_bytes, std::uint64_t digest) {
  return size_bytes + (digest << Reference::offset_bits);
}
[[nodiscard]] constexpr std::uint64_t bytes_in_tally(std::uint64_t tally) {
  return tally % (std::uint64_t{1} << Reference::offset_bits);
}

/// The counts after the records up to `applied_end`.
struct Counts {
  Offset applied_end{};
  std::uint64_t keys = 0;
  std::uint64_t chained = 0;
  std::uint64_t tombstones = 0;
  std::uint64_t live_bytes = 0;
  std::uint64_t expiring_bytes = 0;  ///< Of the live records that have a deadline.
  /// The sum of the digest terms of the live records. A group's checksum shows that it is intact,
  /// and only this shows that all the groups are up to date.
  std::uint64_t digest = 0;
  std::uint64_t check = 0;

  [[nodiscard]] std::uint64_t expected_check() const {
    return ~(in_bytes(applied_end) + 3 * (keys + live_bytes) + 5 * chained + 9 * tombstones +
             expiring_bytes + digest);
  }
  [[nodiscard]] bool is_intact() const { return check == expected_check(); }

  friend bool operator==(const Counts&, const Counts&) = default;
};

/// The two sequence counters of the table's seqlock, in one word. Each is odd while the writer does
/// its kind of work.
struct Activity {
  /// Entries are on the move, so a miss proves nothing.
  static constexpr std::uint64_t moves = 1;
  /// Part of a commit is applied, so a hit proves nothing either.
  static constexpr std::uint64_t batches = std::uint64_t{1} << 32U;

  static constexpr std::uint64_t both = moves | batches;

  /// The word with one of the counters raised by 1, without a carry into the other.
  [[nodiscard]] static std::uint64_t raised(std::uint64_t word, std::uint64_t counter) {
    const std::uint64_t field = counter * 0xffff'ffff;
    return (word & ~field) | ((word + counter) & field);
  }
};

/// How far a rehash has come; see rehash.hpp.
struct RehashState {
  SharedWord is_preparing;  ///< Once it is sweeping, the shape shows that instead.
  SharedWord groups_prepared;
  SharedWord groups_swept;
  SharedWord next_chained_fingerprint;
  Shared<Layout> target;
};

/// How far the cleaner has come; see engine/writing/cleaner.hpp.
struct CleaningState {
  SharedWord cleaned_to;     ///< An offset. No record before it is live.
  SharedWord audited_to;     ///< An offset in the same segment.
  SharedWord audited_tally;  ///< Of the live records between the two.
};

/// Why cleaning has last failed. It is of no value without its checksum.
struct CleaningFailure {
  std::uint64_t retry_dead_bytes = 0;  ///< The next attempt is due when that much is dead.
  std::array<char, 304> text{};
  std::uint64_t checksum = 0;

  [[nodiscard]] std::string message() const {
    return {text.begin(), std::ranges::find(text, '\0')};
  }
};

/// What some words of the table were before a change; see journal.hpp.
struct JournalEntry {
  static constexpr std::uint64_t header_word_bit = std::uint64_t{1} << 63U;

  /// 8 times a group's number plus a slot; or that bit plus the number of a word of the header.
  std::uint64_t place;
  Group::Image words;  ///< Of a word of the header, only the first.
};

/// The bits of Header::journal_state. Its low byte is the number of entries in the journal.
struct JournalState {
  static constexpr std::uint64_t length_mask = 0xff;
  static constexpr std::uint64_t second_counts = 1U
                                                 << 8U;  ///< Which copy of the counts is in force.
  static constexpr std::uint64_t link_added = 1U << 9U;
  static constexpr std::uint64_t link_removed = 1U << 10U;
  static constexpr std::uint64_t incomplete = 1U << 11U;  ///< Only a rebuild would undo the change.
};

/// The value of Header::state when the table is synced and no writer has changed it since.
inline constexpr std::uint64_t clean_state = 0x6e61'656c'635f'7369;  // "is_clean"

struct Header {
  Label label;
  SharedWord state;

  // What every lookup reads: alone in a pair of cache lines that plain writes leave untouched.
  SharedWord activity;
  SharedWord shape_version;  ///< Odd while `shape` is written.
  std::array<std::uint64_t, 6> unused_1;

  // What every write changes.
  SharedWord transactions;  ///< Odd during one.
  SharedWord journal_state;
  std::array<Shared<Counts>, 2> count_copies;
  CleaningState cleaning;
  SharedWord filter_additions;

  Shared<Shape> shape;
  Shared<overflow::FileSummary> overflow;
  RehashState rehash;
  SharedWord stamp;
  /// Of a dirty table: a digest of the boot and the files that it was kept in.
  SharedWord machine;
  SharedWord filter_checksum;
  /// Of a clean table: the checksum from `activity` to here, and of the tallies. The file ends with
  /// it.
  SharedWord seal;

  Shared<CleaningFailure> cleaning_failure;
  Shared<overflow::Link> added_link;
  Shared<overflow::Link> removed_link;
  std::array<JournalEntry, 94> journal;
  std::array<std::uint64_t, 2> unused_2;

  std::array<SharedWord, log::ring_size> tallies;

  /// Beside the writer, counts are whole only if they are intact and read the same twice.
  [[nodiscard]] Counts counts() const { return count_copies[copy_in(journal_state.load())].load(); }
  [[nodiscard]] static std::size_t copy_in(std::uint64_t journal_bits) {
    return (journal_bits & JournalState::second_counts) != 0 ? 1 : 0;
  }

  /// The tally of a segment, given its number and where its records end.
  [[nodiscard]] std::uint64_t tally_from(log::SegmentNumber number, Offset end) const {
    std::uint64_t sum = 0;
    for (; number <= number_at(end); number = number + 1)
      sum += tallies[ring_index_of(number)].load();
    return sum;
  }

  /// Whether the tallies add up to the counts.
  [[nodiscard]] bool has_tallies_of(const Counts& wanted) const {
    std::uint64_t sum = 0;
    for (const SharedWord& tally : tallies) sum += tally.load();
    return sum == tally_of(wanted.live_bytes, wanted.digest);
  }
};

/// The groups follow the header.
inline constexpr std::uint64_t header_bytes = 2 * page_bytes;

static_assert(Storable<Header> && sizeof(Shape) == 216 && sizeof(Header) == header_bytes);
static_assert(offsetof(Header, activity) == 64 && offsetof(Header, transactions) == 128);
static_assert(offsetof(Header, shape) == 304 && offsetof(Header, seal) == 696);
static_assert(offsetof(Header, journal) == 1072 && offsetof(Header, tallies) == page_bytes);
static_assert(Group::slot_count == log::ProbeScheme{}.group_size);

}  // namespace hashdex::table
