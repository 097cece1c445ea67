#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "cli/command.hpp"

// hashdex-steps is the tool with a command more for each step of a distributed build. Only the
// Python package runs it:
//
//   start     once: checks the flags and the destination, and makes the folders
//   scatter   for each input: parses it into a run
//   gather    for each shard: writes it from its rows in all the runs
//   rejects   with --rejects, at the start and the end: checks that path, and joins the bad rows
//   publish   once: writes the manifest and gives the folder its name
//
// Every step gets all the flags of the job.

namespace hashdex::cli {

/// In the order of OnDuplicate, and then the rule that the tool adds.
inline constexpr std::array<std::string_view, 4> duplicate_rule_names = {"last", "first", "error",
                                                                         "all"};

[[nodiscard]] Flags job_flags();
[[nodiscard]] std::uint32_t shard_count_from(const Arguments& arguments);

/// A file that an earlier step wrote, and what the job says about it.
struct ListedFile {
  std::string path;
  std::string remark;
};

/// Reads a list of those, in which each word ends with a zero byte.
[[nodiscard]] std::vector<ListedFile> read_list(const std::string& path);

/// Sees to it that this process does not work on once its worker has been killed.
void die_with_parent();

}  // namespace hashdex::cli
