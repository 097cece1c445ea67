#pragma once

#include <string>

#include "cli/command.hpp"
#include "hashdex/index.hpp"

// What the commands share in opening an index.
namespace hashdex::cli {

[[nodiscard]] Operand index_operand();

/// For each command that writes.
[[nodiscard]] Flag wait_flag();

/// One for each field of TableOptions.
[[nodiscard]] Flags table_flags();

/// With those of `--wait` and the table flags that were given.
[[nodiscard]] Options options_from(const Arguments& arguments, Access access);

/// Opens read-only, and gives a hint if the index awaits recovery.
[[nodiscard]] Index open_for_reading(const std::string& path, Progress progress = {});

}  // namespace hashdex::cli
