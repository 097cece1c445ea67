// Finder::get_many. A lookup reads a pilot, then a slot, then perhaps a record, and each tells
// where the next one is. Here each of these stages asks for what the next will read, and then turns
// to other keys while that arrives.

#include <algorithm>
#include <array>

#include "frozen/finder.hpp"

namespace hashdex::frozen {

namespace {

constexpr std::size_t keys_per_block = 256;

}  // namespace

/// The lookups of up to `keys_per_block` keys.
template <SlotKind kind>
class Finder::Block {
 public:
  Block(const Finder& finder, std::span<const std::string_view> keys, LookupState& state)
      : finder_(finder), layout_(finder.layout_), keys_(keys), state_(state) {}

  void look_up(std::span<std::optional<std::string_view>> values, bool is_cold) {
    if (is_cold) request_pages();
    answer_into(values);
  }

 private:
  /// Asks the disk for all the pages of one stage at once, before it waits for any.
  [[gnu::noinline]] void request_pages() {
    const auto request = [&](std::uint64_t begin, std::uint64_t length) {
      finder_.mapping_->request(finder_.mapping_->bytes().substr(begin, length));
    };
    for (std::size_t at = 0; at < keys_.size(); ++at) find_pilot(at, request);
    for (std::size_t at = 0; at < keys_.size(); ++at) find_slot(at, request);
    for (std::size_t at = 0; at < keys_.size(); ++at) find_record(at, request);
  }

  /// The stages run side by side, each some keys behind the one before, so that the processor has
  /// work to do all the while that memory is busy.
  [[gnu::flatten]] void answer_into(std::span<std::optional<std::string_view>> values) {
    const Prefetch prefetch{finder_};
    const std::size_t count = keys_.size();
    const bool has_records = finder_.is_among_records(finder_.records_begin_);
    const std::size_t lag = std::min(count, keys_between_stages);
    const std::size_t answer_lag = (has_records ? 3 : 2) * lag;
    // Until a stage begins, its subtraction wraps round to a number past the count.
    for (std::size_t step = 0; step < count + answer_lag; ++step) {
      if (step < count) find_pilot(step, prefetch);
      if (step - lag < count) find_slot(step - lag, prefetch);
      if (has_records && step - 2 * lag < count) find_record(step - 2 * lag, prefetch);
      if (step - answer_lag < count)
        values[step - answer_lag] = if_present(answer(step - answer_lag));
    }
  }

  static constexpr std::size_t keys_between_stages = 16;
  /// More of each record, for all the keys under way, would crowd the processor's nearest cache.
  static constexpr std::uint64_t max_prefetch_bytes = 512;
  static constexpr std::uint64_t ruled_out = 0;  ///< In place of a slot, by the Bloom filter.

  struct Prefetch {
    const Finder& finder;

    [[gnu::always_inline]] void operator()(std::uint64_t begin, std::uint64_t length) const {
      finder.prefetch(begin, std::min(length, max_prefetch_bytes));
    }
  };

  template <typename Fetch>
  [[gnu::always_inline]] void find_pilot(std::size_t at, const Fetch& fetch) {
    const std::uint64_t hash = hashes_[at] = finder_.hash_of(keys_[at]);
    pilots_[at] = finder_.pilot_of(hash);
    fetch(pilots_[at], 1);
    for (std::uint32_t probe = 0; probe < layout_.filter_probes; ++probe) {
      fetch(finder_.partition_of(hash) + layout_.filter_bit_at(hash, probe).byte, 1);
    }
  }

  template <typename Fetch>
  [[gnu::always_inline]] void find_slot(std::size_t at, const Fetch& fetch) {
    slots_[at] = ruled_out;
    if (finder_.fails_bloom_filter(hashes_[at])) return;
    slots_[at] = finder_.slot_of(kind, hashes_[at], pilots_[at]);
    fetch(slots_[at], kind == SlotKind::reference ? 1 : layout_.cell_bytes);
  }

  // A cell that holds a record seldom looks like a reference with the right hash bits, and then it
  // costs only a needless fetch.
  template <typename Fetch>
  [[gnu::always_inline]] void find_record(std::size_t at, const Fetch& fetch) {
    const std::uint64_t slot = slots_[at];
    if (slot == ruled_out) return;
    const auto [offset, value_bytes] =
        layout_.slots.read(finder_.file() + slot + layout_.reference_in_slot, hashes_[at]);
    if (!finder_.is_among_records(offset)) return;
    fetch(offset, std::max(short_header_bytes + keys_[at].size() + value_bytes,
                           finder_.guessed_record_bytes_));
  }

  [[nodiscard, gnu::always_inline]] std::string_view answer(std::size_t at) const {
    if (slots_[at] == ruled_out) return {};
    return finder_.find_in_slot<kind>(keys_[at], hashes_[at], slots_[at], state_);
  }

  const Finder& finder_;
  const Layout& layout_;
  std::span<const std::string_view> keys_;
  LookupState& state_;
  std::array<std::uint64_t, keys_per_block> hashes_;
  std::array<std::uint64_t, keys_per_block> pilots_;
  std::array<std::uint64_t, keys_per_block> slots_;
};

void Finder::get_many(std::span<const std::string_view> keys,
                      std::span<std::optional<std::string_view>> values, LookupState& state) const {
  for (std::size_t done = 0; done < keys.size(); done += keys_per_block) {
    const std::size_t count = std::min(keys_per_block, keys.size() - done);
    const bool is_cold = adaptive_reads_.is_cold() && count > 1;
    with_constant_kind(layout_.kind, [&](auto kind) {
      Block<kind>(*this, keys.subspan(done, count), state).look_up(values.subspan(done), is_cold);
    });
    // The counter serves many files, so a cold one does not await its turn to learn that it is
    // warm.
    if (state.counter.count(static_cast<std::int64_t>(count)) || is_cold) {
      state.counter.sample(adaptive_reads_);
    }
  }
}

}  // namespace hashdex::frozen
