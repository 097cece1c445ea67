#include "writing.hpp"

namespace hashdex::python {
namespace {

// Python passes no value for `del`.
int assign_subscript(PyObject* self, PyObject* key, PyObject* value) {
  return guarded(-1, [&] {
    Handle& handle = Handle::in(self);
    handle.blocks().require_outside();
    const Bytes key_bytes = handle.keys().encode(key);
    if (value != nullptr) {
      const Bytes value_bytes = handle.values().encode(value);
      handle.without_gil([&](Index& index) { index.put(key_bytes.view, value_bytes.view); });
      return 0;
    }
    if (handle.without_gil([&](Index& index) { return index.erase(key_bytes.view); })) return 0;
    PyErr_SetObject(PyExc_KeyError, key);
    return -1;
  });
}

}  // namespace

void add_single_writes(PyHeapTypeObject* type) {
  type->as_mapping.mp_ass_subscript = assign_subscript;
}

bool insert(Handle& handle, py::handle key, py::handle value) {
  handle.blocks().require_outside();
  const Bytes key_bytes = handle.keys().encode(key);
  const Bytes value_bytes = handle.values().encode(value);
  return handle.without_gil(
      [&](Index& index) { return index.insert(key_bytes.view, value_bytes.view); });
}

py::object take(Handle& handle, py::handle key, py::object missing) {
  handle.blocks().require_outside();
  const Bytes bytes = handle.keys().encode(key);
  while (const std::optional<std::string> value = handle.opening()->index.get(bytes.view)) {
    py::object decoded = handle.values().decode(*value);
    const auto erase_if_unchanged = [&](Index& index) {
      return index.compare_exchange(bytes.view, value, std::nullopt);
    };
    if (handle.without_gil(erase_if_unchanged)) return decoded;
  }
  return missing;
}

}  // namespace hashdex::python
