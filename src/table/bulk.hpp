#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>

#include "hashdex/options.hpp"
#include "overflow/chains.hpp"
#include "table/partitions.hpp"
#include "table/settings.hpp"
#include "table/table_file.hpp"

namespace hashdex::table {

/// Which of several puts of one key the table takes.
enum class Winner { last, first };

struct Plan {
  Settings settings{};
  Offset end{};  ///< Of the records that the entries are of.
  Winner winner = Winner::last;
  std::uint64_t most_groups = max_groups;
  std::optional<std::filesystem::path> overflow_path{};  ///< Without one, chains stay in memory.
  Progress progress{};
};

struct Built {
  std::shared_ptr<TableFile> table;
  overflow::Chains chains;
  std::optional<Offset> first_duplicate;  ///< The earliest put of a key that was present.
};

/// Builds the table of `entries` in an empty file, sized to its keys, unsealed and unsynced.
[[nodiscard]] Built build(const std::shared_ptr<const log::Log>& log, const Partitions& entries,
                          io::File file, const Plan& plan);

}  // namespace hashdex::table
