#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "cli/command.hpp"
#include "hashdex/reader.hpp"

// The keys that a user names, as operands or in a file.
namespace hashdex::cli {

[[nodiscard]] Flag hex_flag();

/// `--keys`, `--encoding` and `--hex`.
[[nodiscard]] Flags key_list_flags();

/// The bytes that a key or value stands for: the word itself, unless `--hex` was given.
[[nodiscard]] std::string bytes_from(const Arguments& arguments, std::string_view word);

/// The bytes of the one operand KEY. Throws Failure if no index could hold it.
[[nodiscard]] std::string key_from(const Arguments& arguments);

/// Throws Failure unless there is either a KEY or `--keys`.
void require_keys(const Arguments& arguments);

struct Lookups {
  std::uint64_t keys = 0;
  std::uint64_t absent = 0;  ///< A blank line in a file is the empty key, but is not missed.
  std::string first_absent;  ///< As the user wrote it.

  /// Says which keys were absent, and returns the exit status for that.
  [[nodiscard]] ExitStatus report() const;
};

using KeyVisitor = std::function<void(std::string_view key, std::optional<std::string_view> value)>;

/// Looks up each KEY, or each line of the `--keys` file, and visits them in order. The views last
/// for the visit. Whenever the file pauses, all keys so far have been visited and standard output
/// is flushed.
Lookups look_up_keys(const Arguments& arguments, Reader& reader, const KeyVisitor& visit);

}  // namespace hashdex::cli
