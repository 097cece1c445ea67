#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "errors.hpp"

namespace hashdex::python {

/// The bytes of a key or a value. They are immutable, so they may be read without the GIL.
struct Bytes {
  py::object owner;
  std::string_view view;
};

/// Turns Python's keys or values into bytes and back. That may run Python code, during which
/// anything may happen, so look at an index only after encoding.
class Codec {
 public:
  /// For bytes and text. Without an encoding, text goes in as UTF-8 and bytes come out.
  Codec(const std::optional<std::string>& encoding, std::string errors)
      : encoding_(encoding.value_or("utf-8")),
        errors_(std::move(errors)),
        gives_text_(encoding.has_value()),
        is_utf8_(encoding_ == "utf-8") {}

  /// For any objects, which `dumps` turns into bytes and `loads` back.
  Codec(py::function dumps, py::function loads)
      : dumps_(std::move(dumps)), loads_(std::move(loads)) {}

  [[nodiscard]] Bytes encode(py::handle data) const {
    return dumps_ ? encode_plain(checked(PyObject_CallOneArg(dumps_.ptr(), data.ptr())))
                  : encode_plain(data);
  }

  /// It is done with the view before it runs any Python code.
  [[nodiscard]] py::object decode(std::string_view bytes) const {
    return gives_text_ && is_utf8_ ? decode_text(bytes) : decode_copy(copy_of(bytes));
  }

  [[nodiscard]] bool gives_objects() const { return static_cast<bool>(loads_); }

  /// Unlike `decode`, this runs no Python code.
  [[nodiscard]] static py::object copy_of(std::string_view bytes) {
    return checked(PyBytes_FromStringAndSize(bytes.data(), std::ssize(bytes)));
  }

  /// Decodes a bytes object, which may itself be the result.
  [[nodiscard]] py::object decode_copy(py::object bytes) const {
    if (gives_text_) return decode_text(view_of(bytes));
    if (loads_) return checked(PyObject_CallOneArg(loads_.ptr(), bytes.ptr()));
    return bytes;
  }

 private:
  /// Raises TypeError for what is neither bytes nor text.
  [[nodiscard]] Bytes encode_plain(py::handle data) const {
    PyObject* const object = data.ptr();
    if (PyBytes_Check(object)) return from_bytes(py::reinterpret_borrow<py::object>(data));
    if (PyUnicode_Check(object)) {
      if (is_utf8_ && PyUnicode_IS_COMPACT_ASCII(object)) {
        return {py::reinterpret_borrow<py::object>(data),
                {static_cast<const char*>(PyUnicode_DATA(object)),
                 static_cast<std::size_t>(PyUnicode_GET_LENGTH(object))}};
      }
      return from_bytes(
          checked(PyUnicode_AsEncodedString(object, encoding_.c_str(), errors_.c_str())));
    }
    if (PyByteArray_Check(object) || PyMemoryView_Check(object)) {
      return from_bytes(checked(PyBytes_FromObject(object)));
    }
    PyErr_Format(PyExc_TypeError,
                 "keys and values must be bytes or str, not %.100s; for other values, open the "
                 "index with values=\"json\" or \"pickle\"",
                 Py_TYPE(object)->tp_name);
    throw Raised();
  }

  [[nodiscard]] py::object decode_text(std::string_view bytes) const {
    const Py_ssize_t size = std::ssize(bytes);
    if (is_utf8_) return checked(PyUnicode_DecodeUTF8(bytes.data(), size, errors_.c_str()));
    return checked(PyUnicode_Decode(bytes.data(), size, encoding_.c_str(), errors_.c_str()));
  }

  [[nodiscard]] static std::string_view view_of(py::handle bytes) {
    return {PyBytes_AS_STRING(bytes.ptr()),
            static_cast<std::size_t>(PyBytes_GET_SIZE(bytes.ptr()))};
  }

  [[nodiscard]] static Bytes from_bytes(py::object bytes) {
    const std::string_view view = view_of(bytes);
    return {std::move(bytes), view};
  }

  std::string encoding_;
  std::string errors_;
  bool gives_text_ = false;
  bool is_utf8_ = false;
  py::object dumps_;
  py::object loads_;
};

}  // namespace hashdex::python
