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

/// For each command that writes the values of a new index or file.
[[nodiscard]] Flag compress_flag();

/// For each command that stores keys which may expire.
[[nodiscard]] Flag ttl_flag();

/// When a key that is stored now expires: after `--ttl`, or else never.
[[nodiscard]] Deadline deadline_from(const Arguments& arguments);

/// With those of `--wait`, `--compress`, `--no-compress` and the table flags that were given.
[[nodiscard]] Options options_from(const Arguments& arguments, Access access);

/// The same for a command that takes turns with the shared writers of a running service. An
/// exclusive writer still makes it fail as busy.
[[nodiscard]] Options shared_options_from(const Arguments& arguments, Access access);

/// Opens read-only, and gives a hint if the index awaits recovery.
[[nodiscard]] Index open_for_reading(const std::string& path, Progress progress = {});

}  // namespace hashdex::cli
