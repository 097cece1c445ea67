#pragma once

#include "cli/formats/detection/format.hpp"
#include "cli/formats/intake.hpp"
#include "cli/formats/text/lines.hpp"

namespace hashdex::formats {

/// Reads JSON of any layout, one item at a time. The row limit applies to each item.
void read_json(Lines& lines, JsonPlan plan, Intake& intake);

}  // namespace hashdex::formats
