#pragma once

#include "store.hpp"

namespace hashdex::python {

/// Gives the type of Handle its `[] =` and `del []`, written against Python's C API for speed.
void add_single_writes(PyHeapTypeObject* type);

void put(Handle& handle, py::handle key, py::handle value, TimeToLive seconds);

}  // namespace hashdex::python
