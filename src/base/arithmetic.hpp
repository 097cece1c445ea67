#pragma once

#include <cstdint>

namespace hashdex {

__extension__ using Uint128 = unsigned __int128;

/// 2^64 divided by the golden ratio.
inline constexpr std::uint64_t golden_ratio_bits = 0x9e37'79b9'7f4a'7c15;

/// Multiplying by this undoes a multiplication by that.
inline constexpr std::uint64_t golden_ratio_inverse = 0xf1de'83e1'9937'733d;
static_assert(golden_ratio_inverse * golden_ratio_bits == 1);

/// Scales a 64-bit fraction to [0, range). The result rises with the fraction.
[[nodiscard]] constexpr std::uint64_t scale(std::uint64_t fraction, std::uint64_t range) {
  return static_cast<std::uint64_t>((Uint128{fraction} * range) >> 64U);
}

/// Spreads every bit of `value` over the whole word.
[[nodiscard]] constexpr std::uint64_t mix(std::uint64_t value) {
  for (int round = 0; round < 2; ++round) value = (value ^ (value >> 32U)) * golden_ratio_bits;
  return value ^ (value >> 32U);
}

[[nodiscard]] constexpr std::uint64_t divide_up(std::uint64_t value, std::uint64_t divisor) {
  return (value + divisor - 1) / divisor;
}

[[nodiscard]] constexpr std::uint64_t round_down(std::uint64_t value, std::uint64_t multiple) {
  return value / multiple * multiple;
}

[[nodiscard]] constexpr std::uint64_t round_up(std::uint64_t value, std::uint64_t multiple) {
  return divide_up(value, multiple) * multiple;
}

}  // namespace hashdex
