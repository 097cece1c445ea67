#pragma once

#include <memory>
#include <optional>

#include "handle.hpp"

namespace hashdex::python {

/// Gives the type of Handle its `get`, `[]` and `in`. They are written against Python's C API,
/// since a lookup is so short that pybind11's dispatch would be much of its time.
void add_single_lookups(PyHeapTypeObject* type);

/// `missing` stands for each key that is absent.
[[nodiscard]] py::list get_many(Handle& handle, const py::iterable& keys, py::object missing);

/// The same, but all as of one commit.
[[nodiscard]] py::list get_together(Handle& handle, const py::iterable& keys,
                                    const py::object& missing);

/// A Python iterator over a snapshot. It holds no Python object, so it hides no cycle from the
/// collector.
class Scan {
 public:
  enum class Yield { stored_keys, keys, values, items };

  Scan(std::shared_ptr<Handle> handle, Yield yield);

  /// Raises StopIteration at the end.
  [[nodiscard]] py::object next();

 private:
  std::shared_ptr<Handle> handle_;
  Yield yield_;
  std::weak_ptr<Opening> opening_;
  std::optional<Iterator> iterator_;  ///< Empty at the end.
  bool has_yielded_ = false;          ///< The item that the iterator is at.
};

}  // namespace hashdex::python
