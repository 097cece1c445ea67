#pragma once

#include <bit>
#include <cstdint>

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

namespace hashdex::table {

/// A set of slots in one group: bit i stands for slot i.
class SlotSet {
 public:
  explicit constexpr SlotSet(unsigned bits) : bits_(bits) {}
  [[nodiscard]] static constexpr SlotSet first(unsigned count) {
    return SlotSet((1U << count) - 1);
  }

  [[nodiscard]] constexpr bool empty() const { return bits_ == 0; }
  [[nodiscard]] constexpr unsigned size() const {
    return static_cast<unsigned>(std::popcount(bits_));
  }
  [[nodiscard]] constexpr bool contains(unsigned slot) const { return ((bits_ >> slot) & 1U) != 0; }
  constexpr SlotSet operator&(SlotSet other) const { return SlotSet(bits_ & other.bits_); }
  constexpr SlotSet operator~() const { return SlotSet(~bits_); }
  friend constexpr bool operator==(SlotSet, SlotSet) = default;

  // A set is its own iterator, from the lowest slot up.
  [[nodiscard]] constexpr SlotSet begin() const { return *this; }
  [[nodiscard]] static constexpr SlotSet end() { return SlotSet(0); }
  constexpr unsigned operator*() const { return static_cast<unsigned>(std::countr_zero(bits_)); }
  constexpr void operator++() { bits_ &= bits_ - 1; }

 private:
  unsigned bits_;
};

/// Which of the four 16-bit lanes of `word` equal `tag`, by plain arithmetic.
[[nodiscard]] constexpr unsigned match_lanes(std::uint64_t word, std::uint16_t tag) {
  constexpr std::uint64_t low_bits = 0x7fff'7fff'7fff'7fff;
  constexpr std::uint64_t gather = 0x0000'2000'4000'8001;  // Moves bit 16i + 15 to bit 60 + i.
  const std::uint64_t difference = word ^ (std::uint64_t{0x0001'0001'0001'0001} * tag);
  const std::uint64_t equal = ~(((difference & low_bits) + low_bits) | difference | low_bits);
  return static_cast<unsigned>((equal * gather) >> 60U);
}

/// Which of the eight lanes of two words equal `tag`.
[[nodiscard]] constexpr SlotSet match_swar(std::uint64_t low, std::uint64_t high,
                                           std::uint16_t tag) {
  return SlotSet(match_lanes(low, tag) | match_lanes(high, tag) << 4U);
}

/// The same for two words in memory, with one vector comparison where there is one. Another thread
/// may be storing to them: each is read whole, though not both at one instant.
[[nodiscard]] __attribute__((no_sanitize("thread"))) inline SlotSet match(const void* words,
                                                                          std::uint16_t tag) {
#if defined(__SSE2__)
  const __m128i equal = _mm_cmpeq_epi16(_mm_load_si128(static_cast<const __m128i*>(words)),
                                        _mm_set1_epi16(static_cast<short>(tag)));
  return SlotSet(static_cast<unsigned>(_mm_movemask_epi8(_mm_packs_epi16(equal, equal))));
#else
  const auto* const pair = static_cast<const std::uint64_t*>(words);
  return match_swar(__atomic_load_n(pair, __ATOMIC_ACQUIRE),
                    __atomic_load_n(pair + 1, __ATOMIC_ACQUIRE), tag);
#endif
}

}  // namespace hashdex::table
