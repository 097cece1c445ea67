#pragma once

#include <pybind11/pybind11.h>

#include <exception>
#include <stdexcept>
#include <string_view>

namespace hashdex::python {

namespace py = pybind11;

/// A handle or a batch was used after its end, or a handle was closed during a call.
class Closed : public std::runtime_error {
 public:
  explicit Closed(const char* message = "the index is closed; open it again")
      : runtime_error(message) {}
};

/// A Python exception is set already. Unlike pybind11's error_already_set, this can pass through
/// the library while the GIL is released.
struct Raised : std::exception {};

/// Sets the Python exception for a C++ one. Rethrows those that are not ours or the library's.
void translate(std::exception_ptr failure);

/// Runs `body` for a function that Python calls without pybind11 in between. If it throws, sets the
/// Python exception and returns `on_failure`.
template <typename Result, typename Body>
Result guarded(Result on_failure, const Body& body) {
  try {
    try {
      return body();
    } catch (const std::exception&) {
      translate(std::current_exception());
    }
  } catch (py::error_already_set& error) {
    error.restore();
  } catch (const std::bad_alloc&) {
    PyErr_NoMemory();
  } catch (const std::exception& error) {
    PyErr_SetString(PyExc_RuntimeError, error.what());
  }
  return on_failure;
}

/// Takes over the result of a function of Python's C API, which is null if that has raised.
[[nodiscard]] inline py::object checked(PyObject* result) {
  if (result == nullptr) throw Raised();
  return py::reinterpret_steal<py::object>(result);
}

[[noreturn]] inline void raise_key_error(py::handle key) {
  PyErr_SetObject(PyExc_KeyError, key.ptr());
  throw Raised();
}

/// Runs the handlers of signals that have arrived, and throws what they raise.
inline void check_signals() {
  if (PyErr_CheckSignals() != 0) throw Raised();
}

/// A path, or a message with paths in it, as os.fsdecode gives it.
[[nodiscard]] py::object system_text(std::string_view bytes);

}  // namespace hashdex::python
