#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "base/arithmetic.hpp"
#include "hashing/family.hpp"
#include "log/header.hpp"
#include "table/group.hpp"

namespace hashdex::table {

/// What decides where keys go, as stored. A rehash is the passage from one layout to another.
struct Layout {
  log::ProbeScheme scheme;
  std::uint64_t group_count = 0;
  std::uint64_t salt = 0;  ///< Picks the functions for the probes after the first.
  Parity parity = Parity::even;
};

/// A layout made ready for use: it turns a key into its probe sequence. The default hash and
/// strategy are inline, and the others one predictable branch away. A Finder owns one for each
/// layout. It never changes, so any number of threads may call it. The layout must be valid.
class Placement {
 public:
  Placement(const Layout& layout, const hashing::Secret& secret);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::uint64_t group_count() const { return layout_.group_count; }
  [[nodiscard]] Probing probing() const { return layout_.scheme.probing; }
  [[nodiscard]] Parity parity() const { return layout_.parity; }
  [[nodiscard]] SlotSet usable_slots() const { return SlotSet::first(layout_.scheme.group_size); }

  /// The most groups in a probe sequence.
  [[nodiscard]] std::uint64_t probe_limit() const { return probe_limit_; }

  /// The number of groups that can be a home: the first half under cuckoo hashing, otherwise all.
  [[nodiscard]] std::uint64_t home_count() const { return home_count_; }

  /// Whether `home` needs the key. If not, homes rise with the fingerprint.
  [[nodiscard]] bool needs_key() const { return family_.has_value(); }

  /// Whether the hash and the strategy are the default ones.
  [[nodiscard]] bool is_default() const { return !needs_key() && probing() == Probing::linear; }

  [[nodiscard]] GroupNumber home(Fingerprint fingerprint, std::string_view key) const {
    if (needs_key()) [[unlikely]] {
      return GroupNumber{family_->home(key, home_count_)};
    }
    return default_home(fingerprint);
  }
  [[nodiscard]] GroupNumber default_home(Fingerprint fingerprint) const {
    return GroupNumber{scale(bits_of(fingerprint) << (64 - fingerprint_bits), home_count_)};
  }

  /// The group for probe number `probe`, from 1, given the group for the one before it.
  [[nodiscard]] GroupNumber next(GroupNumber before, std::uint64_t probe,
                                 Fingerprint fingerprint) const {
    if (probing() != Probing::linear) [[unlikely]] {
      return next_by_strategy(before, probe, fingerprint);
    }
    return after(before);
  }

  [[nodiscard]] GroupNumber after(GroupNumber number) const {
    HASHDEX_ASSERT(index_of(number) < group_count());
    return GroupNumber{index_of(number) + 1 == group_count() ? 0 : index_of(number) + 1};
  }

  /// How many steps of `after` lead from one group to the other.
  [[nodiscard]] std::uint64_t distance(GroupNumber from, GroupNumber to) const {
    return index_of(to) - index_of(from) + (to < from ? group_count() : 0);
  }

  /// The bit that such a key sets in a group that it passes. A group of one slot uses only one.
  [[nodiscard]] std::uint64_t collision_bit(Fingerprint fingerprint) const {
    return std::uint64_t{1} << (bits_of(fingerprint) & collision_choice_);
  }

  /// Whether a key of this kind has gone on from the group.
  [[nodiscard]] bool has_passed(const Group& group, Fingerprint fingerprint) const {
    return group.has_collision_bit(parity(), bits_of(fingerprint) & collision_choice_);
  }

 private:
  [[nodiscard, gnu::pure]] GroupNumber next_by_strategy(GroupNumber before, std::uint64_t probe,
                                                        Fingerprint fingerprint) const;
  [[nodiscard]] std::uint64_t stride(std::uint64_t hash) const;

  Layout layout_;
  std::uint64_t probe_limit_;
  std::uint64_t home_count_;
  std::uint64_t collision_choice_;
  bool every_stride_is_coprime_;
  std::optional<hashing::Family> family_;
};

}  // namespace hashdex::table
