#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "hashdex/inspect.hpp"
#include "hashing/bloom.hpp"
#include "overflow/chains.hpp"
#include "table/placement.hpp"
#include "table/table_file.hpp"

namespace hashdex::table {

enum class Outcome {
  in_slot,
  in_chain,
  absent,
  // Only a walk ends in these:
  past_limit,  ///< Keys of this kind have passed every group, so the chains decide.
  unsure,      ///< A group failed its checksum, or the fast path gave up.
};

/// Where a search ended.
struct Position {
  Outcome outcome = Outcome::absent;
  GroupNumber group{};
  unsigned slot = 0;
  Reference reference{};

  [[nodiscard]] bool found() const { return outcome <= Outcome::in_chain; }
};

struct Lookup : Position {
  log::Record record{};  ///< If the key was found. Its deadline may have passed.
  std::uint64_t size_bytes = 0;

  [[nodiscard]] Footprint footprint() const {
    return {reference, size_bytes, record.is_expiring()};
  }
};

/// The steps of one search, which it notes for the inspector.
struct TracedStep {
  Step::Place place;
  Step::Result result;
  GroupNumber group{};
};
using Trace = std::vector<TracedStep>;

/// Searches a table of one shape: the probe sequence of each layout, and then the chains. This is
/// the only lookup there is; the readers, the writer and the inspector all use it.
///
/// Each View and each Editor owns one. It never changes, so any number of threads may call it. It
/// takes no account of a writer: beside one, the caller decides whether an answer or an error
/// stands.
class Finder {
 public:
  /// The table and the chains must outlive it.
  Finder(const TableFile& table, const Shape& shape, const overflow::Chains& chains,
         const hashing::Secret& secret);

  [[nodiscard]] const TableFile& table() const { return *table_; }
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] const Placement& placement() const { return placement_; }
  [[nodiscard]] const std::optional<Placement>& previous() const { return previous_; }
  [[nodiscard]] std::span<Group> groups() const { return groups_; }
  [[nodiscard]] const overflow::Chains& chains() const { return *chains_; }
  [[nodiscard]] const hashing::BloomFilter& filter() const { return filter_; }

  [[nodiscard]] log::KeyHash hash(std::string_view key) const { return log::hash_of(key, secret_); }
  [[nodiscard]] overflow::Link link(const Entry& entry, std::string_view key) const {
    return {bits_of(entry.fingerprint), hashing::second_hash(key, secret_), entry.reference};
  }

  /// Follows one probe sequence until `matcher` accepts the reference of an entry.
  template <typename Matcher>
  [[nodiscard, gnu::always_inline]] Position walk(const Placement& placement,
                                                  Fingerprint fingerprint, std::string_view key,
                                                  Matcher matcher, Trace* trace = nullptr) const {
    GroupNumber number = placement.home(fingerprint, key);
    for (std::uint64_t probe = 1;; ++probe) {
      const Group& group = groups_[index_of(number)];
      if (trace != nullptr) trace->push_back({Step::Place::group, Step::Result::go_on, number});
      if (!group.is_intact(number)) return {Outcome::unsure, number};
      for (const unsigned slot : group.candidates(fingerprint)) {
        const Group::Word word = group.word(slot);
        if (word.agrees_with(fingerprint) && matcher(word.reference())) {
          return {Outcome::in_slot, number, slot, word.reference()};
        }
      }
      if (!placement.has_passed(group, fingerprint)) return {Outcome::absent, number};
      if (probe == placement.probe_limit()) return {Outcome::past_limit, number};
      number = placement.next(number, probe, fingerprint);
    }
  }

  /// The first half of the fast path, which makes no call and throws nothing; log::Windows has the
  /// second. It reads no record. It returns in_slot for the first entry that agrees with the
  /// fingerprint, absent, or unsure, which means "ask `find`". Only if `has_fast_path`.
  [[nodiscard]] Position try_locate(Fingerprint fingerprint) const;

  /// Whether the hash and the strategy are the default ones, and the processor has a CRC.
  [[nodiscard]] bool has_fast_path() const { return has_fast_path_; }

  /// How much of the key's record a search needs.
  enum class Needs { value, key };

  /// Returns in_slot, in_chain or absent, or throws Damage. Replaces `trace`, if given, with its
  /// steps.
  [[nodiscard]] Lookup find(const log::Log& log, std::string_view key, log::KeyHash hash,
                            Needs needs = Needs::value, Trace* trace = nullptr) const;

  /// The same by way of the fast path. With a writer at work beside the caller, that would need
  /// confirming.
  [[nodiscard]] Lookup find_for_writer(const log::Log& log, std::string_view key,
                                       log::KeyHash hash) const {
    Lookup lookup{has_fast_path_ ? try_locate(fingerprint_of(hash)) : Position{Outcome::unsure}};
    if (lookup.outcome == Outcome::absent) return lookup;
    if (lookup.outcome == Outcome::in_slot) {
      lookup.record.value = log.windows().plain_value(lookup.reference, key, hash);
      lookup.size_bytes = log::short_header_bytes + key.size() + lookup.record.value.size();
      if (lookup.record.value.data() != nullptr) return lookup;
    }
    // Built from its parts, the result stays in registers on the other paths.
    const Lookup found = find_beyond_plain(log, key, hash);
    return {{found.outcome, found.group, found.slot, found.reference},
            {.value = {found.record.value.data(), found.record.value.size()},
             .deadline = found.record.deadline,
             .compressed = found.record.compressed},
            found.size_bytes};
  }

  /// The same search, for the entry of this very record. It reads no record.
  [[nodiscard]] Position find_entry(const log::Located& located) const {
    const Position position =
        has_fast_path_ ? try_locate(fingerprint_of(located.hash)) : Position{Outcome::unsure};
    const bool is_settled =
        position.outcome == Outcome::absent ||
        (position.outcome == Outcome::in_slot && position.reference == located.reference);
    return is_settled ? position : find_entry_by_any_means(located);
  }

  /// Starts to fetch a group from memory. It is of use only under the default hash.
  [[gnu::always_inline]] void prefetch_group(Fingerprint fingerprint,
                                             std::size_t groups_past_home = 0) const {
    __builtin_prefetch(groups_.data() + index_of(placement_.default_home(fingerprint)) +
                       groups_past_home);
  }

 private:
  [[nodiscard]] Lookup find_beyond_plain(const log::Log& log, std::string_view key,
                                         log::KeyHash hash) const;
  [[nodiscard]] Position find_entry_by_any_means(const log::Located& located) const;

  template <typename Matcher>
  Position search(std::string_view key, Fingerprint fingerprint, const Matcher& matcher,
                  Trace* trace) const;

  std::span<Group> groups_;
  hashing::Secret secret_;
  Placement placement_;
  std::optional<Placement> previous_;
  bool has_fast_path_;
  Shape shape_;
  hashing::BloomFilter filter_;
  const TableFile* table_;
  const overflow::Chains* chains_;
};

// This is `walk` with all that it can do without taken out, since the processor overlaps as many
// lookups as it has room for their instructions. A hit is vouched for by its record, so only a
// group that does not have the key is verified.
[[gnu::always_inline]] inline Position Finder::try_locate(Fingerprint fingerprint) const {
  HASHDEX_ASSERT(has_fast_path_);
  GroupNumber number = placement_.default_home(fingerprint);
  for (std::uint64_t probe = 1;; ++probe) {
    const Group& group = groups_[index_of(number)];
    for (const unsigned slot : group.candidates(fingerprint)) {
      const Group::Word word = group.word(slot);
      if (word.agrees_with(fingerprint)) [[likely]]
        return {Outcome::in_slot, number, slot, word.reference()};
    }
    if (!group.is_intact_by<hashing::crc32c_by_instruction>(number)) [[unlikely]]
      return {Outcome::unsure};
    if (!placement_.has_passed(group, fingerprint))
      return {previous_ ? Outcome::unsure : Outcome::absent};
    if (probe == placement_.probe_limit()) return {Outcome::unsure};
    number = placement_.after(number);
  }
}

}  // namespace hashdex::table
