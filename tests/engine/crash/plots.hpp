#pragma once

#include <cstdint>
#include <filesystem>
#include <random>
#include <string>
#include <vector>

#include "base/bytes.hpp"
#include "support/script.hpp"

// The scripts that both kills and power losses interrupt.

namespace hashdex::test {

/// A random script, half the time with deadlines and transactions.
[[nodiscard]] Script varied_script(std::mt19937_64& random, std::size_t step_count);

/// Under AsIfLarge, it fills segments, cleans and drops them, and compacts. The oldest segment
/// holds the former values of keys that are then erased or expire.
[[nodiscard]] Script cleaning_plot();

/// Under AsIfLarge, it trains a dictionary, compresses all the values, and expands them again.
[[nodiscard]] Script compression_plot();
inline constexpr std::uint64_t compression_plot_segment_bytes = 32 * kibibyte;

/// Transfers between accounts, whose receipts make the table grow and keep the cleaner busy, and
/// now and then anything else that a shared writer may do.
[[nodiscard]] Script transfers(std::mt19937_64& random, std::size_t step_count);

/// An index of format 1, and what its first writer does.
struct Migration {
  std::string golden;  ///< Below tests/golden.
  Script script;
};

[[nodiscard]] std::vector<Migration> migrations();

/// Copies a golden index to `path`, and returns what it holds.
[[nodiscard]] State copy_golden(const std::string& golden, const std::filesystem::path& path);

[[nodiscard]] bool is_of_format_1(const std::filesystem::path& path);

}  // namespace hashdex::test
