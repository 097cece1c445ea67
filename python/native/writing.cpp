#include "writing.hpp"

namespace hashdex::python {
namespace {

bool erase(Handle& handle, py::handle key) {
  const Bytes bytes = handle.keys().encode(key);
  if (Index* const index = handle.for_short_write()) {
    if (const std::optional<bool> was_present = index->try_erase(bytes.view)) return *was_present;
  }
  return handle.write(bytes.view, [&](Index& index) { return index.erase(bytes.view); });
}

// Python passes no value for `del`.
int assign_subscript(PyObject* self, PyObject* key, PyObject* value) {
  return guarded(-1, [&] {
    Handle& handle = Handle::in(self);
    if (value != nullptr) {
      put(handle, key, value, std::nullopt);
    } else if (!erase(handle, key)) {
      raise_key_error(key);
    }
    return 0;
  });
}

}  // namespace

void add_single_writes(PyHeapTypeObject* type) {
  type->as_mapping.mp_ass_subscript = assign_subscript;
}

void put(Handle& handle, py::handle key, py::handle value, TimeToLive seconds) {
  const Bytes key_bytes = handle.keys().encode(key);
  const Bytes value_bytes = handle.values().encode(value);
  if (value_bytes.view.size() < large_value_bytes) {
    Index* const index = handle.for_short_write();
    if (index != nullptr &&
        index->try_put(key_bytes.view, value_bytes.view, deadline_after(seconds)))
      return;
  }
  handle.write(key_bytes.view, [&](Index& index) {
    index.put_until(key_bytes.view, value_bytes.view, deadline_after(seconds));
  });
}

}  // namespace hashdex::python
