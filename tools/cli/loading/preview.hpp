#pragma once

#include "cli/arguments.hpp"

namespace hashdex::cli {

/// `load --preview`: reads the files as a load would, and prints how, with some of their records.
/// It opens no index and writes no file. Throws Failure where the load would be refused.
void preview_load(const Arguments& arguments);

}  // namespace hashdex::cli
