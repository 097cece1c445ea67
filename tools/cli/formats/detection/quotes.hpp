#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "cli/formats/csv/dialect.hpp"
#include "cli/formats/detection/sample.hpp"

namespace hashdex::formats {

/// Whether a row of several lines is more likely several rows of `width` fields, in which quotes
/// are plain text. `header` is that of the table.
[[nodiscard]] bool has_stray_quotes(std::string_view row, const Dialect& dialect, std::size_t width,
                                    std::string_view header);

/// The cause to give for such a row, which starts on `line`.
[[nodiscard]] std::string describe_stray_quotes(std::uint64_t line, std::string_view row);

/// Whether the rows show that their writer quotes fields: some need it, or most have it.
[[nodiscard]] bool relies_on_quotes(Rows rows, const Dialect& dialect);

}  // namespace hashdex::formats
