#include "errors.hpp"

#include <utility>

#include "hashdex/error.hpp"

namespace hashdex::python {
namespace {

const char* name_of(ErrorCode code) {
  switch (code) {
    case ErrorCode::invalid_argument:
      return "invalid_argument";
    case ErrorCode::not_found:
      return "not_found";
    case ErrorCode::not_an_index:
      return "not_an_index";
    case ErrorCode::already_exists:
      return "already_exists";
    case ErrorCode::unsupported_version:
      return "unsupported_version";
    case ErrorCode::read_only:
      return "read_only";
    case ErrorCode::duplicate_key:
      return "duplicate_key";
    case ErrorCode::damaged:
      return "damaged";
    case ErrorCode::busy:
      return "busy";
    case ErrorCode::no_space:
      return "no_space";
    case ErrorCode::permission_denied:
      return "permission_denied";
    case ErrorCode::io:
      break;
  }
  return "io";
}

void set_error(const char* code, std::string_view message) {
  const py::object error =
      py::module_::import("hashdex._errors").attr("error_for")(code, system_text(message));
  PyErr_SetObject(py::type::handle_of(error).ptr(), error.ptr());
}

}  // namespace

void translate(std::exception_ptr failure) {
  try {
    std::rethrow_exception(std::move(failure));
  } catch (const Raised&) {
    // Python knows already.
  } catch (const Closed& closed) {
    set_error("closed", closed.what());
  } catch (const Error& error) {
    set_error(name_of(error.code()), error.what());
  }
}

py::object system_text(std::string_view bytes) {
  return checked(PyUnicode_DecodeFSDefaultAndSize(bytes.data(), std::ssize(bytes)));
}

}  // namespace hashdex::python
