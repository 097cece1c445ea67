#include "engine/reading/reports.hpp"
#include "inspect/misses.hpp"
#include "inspect/mutable_index.hpp"
#include "inspect/observer.hpp"
#include "inspect/probe_sequence.hpp"
#include "inspect/records.hpp"
#include "inspect/summaries.hpp"

namespace hashdex::inspect {
namespace {

using table::Entry;
using table::Group;
using table::GroupNumber;
using table::Placement;

// Measures runs of full groups on a ring, so the first run waits to be joined to the last.
class Clusters {
 public:
  void pass(bool is_full) {
    if (is_full) {
      ++run_;
    } else if (!first_run_) {
      first_run_ = std::exchange(run_, 0);
    } else if (run_ != 0) {
      add_length(lengths_, std::exchange(run_, 0));
    }
  }

  [[nodiscard]] Lengths lengths() const {
    Lengths all = lengths_;
    if (const std::uint64_t joined = run_ + first_run_.value_or(0)) add_length(all, joined);
    return all;
  }

 private:
  Lengths lengths_;
  std::optional<std::uint64_t> first_run_;
  std::uint64_t run_ = 0;
};

// Makes one Survey of a mutable index, from one pass over its groups and its chains. It lives on
// the stack of the calling thread, and throws Superseded if the table changes its shape meanwhile.
class Surveyor {
 public:
  explicit Surveyor(engine::CurrentView& current)
      : observer_(current),
        finder_(observer_.finder()),
        placement_(finder_.placement()),
        survey_{.stats = engine::stats(observer_.start())},
        occupancy_(finder_.groups().size()),
        sample_(observer_.start().counts),
        keys_of_home_(placement_.home_count()) {}

  /// Returns false if it was superseded before it had seen every key.
  bool count_keys() {
    try {
      for (std::uint64_t index = 0; index < finder_.groups().size(); ++index) {
        if (placement_.needs_key()) prefetch_keys_after(index);
        count_group(GroupNumber{index});
      }
      count_chains();
      return true;
    } catch (const Superseded&) {
      return false;
    }
  }

  Survey finish() {
    for (const std::uint32_t length : chain_lengths_) {
      if (length != 0) add_length(survey_.chains, length);
    }
    survey_.secondary_collisions = displaced_ - std::min(displaced_, survey_.primary_collisions);
    survey_.misses = measure_misses(finder_, chain_lengths_, MissEnd::clear_collision_bit);
    survey_.misses_to_empty = measure_misses(finder_, chain_lengths_, MissEnd::empty_slot);
    survey_.clusters = clusters_.lengths();
    survey_.occupancy = occupancy_.regions();
    const engine::Snapshot& start = observer_.start();
    survey_.approximate = finder_.previous() || !start.is_unchanged();
    survey_.has_segment_of_format_1 = start.log().parts().front().segment->is_of_format_1();
    sample_.measure_compression(start, survey_);
    count_deadlines(start, survey_);
    return std::move(survey_);
  }

 private:
  void count_group(GroupNumber number) {
    const Group group = observer_.group(number);
    Region& region = occupancy_.around(index_of(number));
    region.keys += group.live().size();
    region.tombstones += group.tombstones().size();
    clusters_.pass(!has_empty_slot(group, placement_));

    for (const unsigned slot : group.live()) {
      const Entry entry = group.entry(slot);
      const bool is_unhandled =
          finder_.previous() && group.word(slot).parity() != placement_.parity();
      const Placement& own = is_unhandled ? *finder_.previous() : placement_;
      const GroupNumber home = home_in(own, entry);
      ProbeSequence sequence(own, home, entry.fingerprint);
      while (sequence.group() != number && sequence.advance()) {
      }
      count_key(is_unhandled ? home_in(placement_, entry) : home, sequence.probes());
      sample_.offer(entry.reference);
    }
  }

  void count_chains() {
    for (auto links = observer_.links_after(nullptr); !links.empty();
         links = observer_.links_after(&links.back())) {
      chain_lengths_.resize(placement_.home_count());
      for (const overflow::Link& link : links) {
        const GroupNumber home =
            home_in(placement_, {table::Fingerprint{link.first_hash}, link.reference});
        ++occupancy_.around(index_of(home)).overflow_keys;
        count_key(home, placement_.probe_limit() + ++chain_lengths_[index_of(home)]);
        sample_.offer(link.reference);
      }
    }
  }

  void count_key(GroupNumber home, std::uint64_t probes) {
    const std::uint32_t earlier_keys = keys_of_home_[index_of(home)]++;
    add_length(survey_.hits, probes);
    survey_.colliding_pairs += earlier_keys;
    if (earlier_keys >= placement_.layout().scheme.group_size) ++survey_.primary_collisions;
    if (probes > 1) ++displaced_;
  }

  [[nodiscard]] GroupNumber home_in(const Placement& placement, const Entry& entry) const {
    return placement.home(entry.fingerprint,
                          placement.needs_key() ? observer_.key_at(entry.reference) : "");
  }

  // GCC drops a call that does nothing but prefetch, unless it is inlined first.
  [[gnu::always_inline]] void prefetch_keys_after(std::uint64_t index) const {
    constexpr std::uint64_t groups_ahead = 8;
    const Group& coming = finder_.groups()[std::min(index + groups_ahead, last_group())];
    for (const unsigned slot : coming.live()) {
      observer_.start().log().windows().prefetch(coming.word(slot).reference(), 0);
    }
  }

  [[nodiscard]] std::uint64_t last_group() const { return finder_.groups().size() - 1; }

  Observer observer_;
  const table::Finder& finder_;
  const Placement& placement_;
  Survey survey_;
  Occupancy occupancy_;
  Clusters clusters_;
  RecordSample sample_;
  std::vector<std::uint32_t> keys_of_home_;
  std::vector<std::uint32_t> chain_lengths_;  ///< By home; empty while no link is seen.
  std::uint64_t displaced_ = 0;
};

}  // namespace

Survey survey(engine::CurrentView& current) {
  // A rehash changes the shape up to four times. A writer that does nothing else could keep any
  // number of attempts from ending, so the last one stands as far as it came.
  constexpr int attempts = 8;
  for (int attempt = 1;; ++attempt) {
    Surveyor surveyor(current);
    const bool is_complete = surveyor.count_keys();
    if (!is_complete && attempt < attempts) continue;
    Survey found = surveyor.finish();
    found.approximate |= !is_complete;
    return found;
  }
}

}  // namespace hashdex::inspect
