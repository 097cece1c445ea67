#pragma once

#include "cli/formats/reading.hpp"
#include "cli/formats/text/stream.hpp"

namespace hashdex::formats {

/// Streams the records of one file to `listener`, in bounded memory. Throws FormatError rather than
/// lose or misread a row, possibly after earlier records were delivered. `file_name` shows only
/// what the contents may not: that they are settings.
void read_records(Source& file, const ReadOptions& options, Listener& listener,
                  std::string_view file_name = {});

}  // namespace hashdex::formats
