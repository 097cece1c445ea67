#pragma once

#include "engine/writing/writer.hpp"

// The members of Index with the same names, which work on the index as a whole. Those that may take
// long give up the writers' turn between their steps.

namespace hashdex::engine {

void reserve(Writer& writer, std::uint64_t keys);
void rehash(Writer& writer, const TableOptions& changes);
void set_compression(Writer& writer, bool compress);
void compact(Writer& writer);
void clear(Writer& writer);

}  // namespace hashdex::engine
