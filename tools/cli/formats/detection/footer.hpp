#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "cli/formats/detection/table.hpp"

namespace hashdex::formats {

/// No more than the last so many bytes of a file are taken for its footer.
inline constexpr std::size_t max_footer_bytes = 2048;

/// The line on which totals and notes start under the table, if there are any. `end` is the last
/// rows of the file.
[[nodiscard]] std::optional<std::uint64_t> find_footer(const Table& table, Rows end);

}  // namespace hashdex::formats
