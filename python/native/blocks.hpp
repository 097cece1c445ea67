#pragma once

#include <algorithm>
#include <vector>

#include "errors.hpp"
#include "hashdex/error.hpp"

namespace hashdex::python {

/// Knows who is inside a `with index.batch()` block of one handle. A write to the index itself from
/// there would not be part of the commit, which is never what was meant.
///
/// Callers are told apart by their contextvars.Context, since each thread, asyncio task and
/// greenlet has its own. Members need the GIL.
class Blocks {
 public:
  /// Marks the caller as inside a block, and returns its context, which must live until `leave`.
  [[nodiscard]] py::object enter() {
    require_outside();
    std::ignore = checked(PyContext_CopyCurrent());  // A thread gets its context on first use.
    contexts_.push_back(current_context());
    return py::reinterpret_borrow<py::object>(contexts_.back());
  }

  void leave(py::handle context) { std::erase(contexts_, context.ptr()); }

  void require_outside() const {
    if (contexts_.empty() || std::ranges::count(contexts_, current_context()) == 0) return;
    throw Error(ErrorCode::invalid_argument, {},
                "this write would not be part of the open batch; use `with index.batch() as "
                "batch:` and write to `batch`");
  }

 private:
  static PyObject* current_context() { return PyThreadState_Get()->context; }

  std::vector<PyObject*> contexts_;
};

}  // namespace hashdex::python
