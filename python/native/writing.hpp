#pragma once

#include "handle.hpp"

namespace hashdex::python {

/// Gives the type of Handle its `[] =` and `del []`, written against Python's C API for speed.
void add_single_writes(PyHeapTypeObject* type);

bool insert(Handle& handle, py::handle key, py::handle value);

/// Erases the key and returns its value, or else `missing`. A value that cannot be decoded stays.
[[nodiscard]] py::object take(Handle& handle, py::handle key, py::object missing);

}  // namespace hashdex::python
