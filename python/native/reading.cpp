#include "reading.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "api/index_state.hpp"

namespace hashdex::python {
namespace {

// The view must be a Reader's, which lasts whatever other threads do meanwhile.
py::object decode_value(const Codec& codec, std::string_view value) {
  if (value.size() < large_value_bytes) return codec.decode(value);
  py::object copy = checked(PyBytes_FromStringAndSize(nullptr, std::ssize(value)));
  char* const bytes = PyBytes_AS_STRING(copy.ptr());
  {
    const Call call(Call::Signals::deferred);
    std::ranges::copy(value, bytes);
  }
  return codec.decode_copy(std::move(copy));
}

[[gnu::noinline]] py::object large_value_of(Handle& handle, std::string_view key) {
  Reader reader = handle.opening()->index.reader();
  const auto value = handle.without_gil([&](Index& /*index*/) { return reader.get(key); });
  handle.expects_large_value = value && value->size() >= large_value_bytes;
  return value ? decode_value(handle.values(), *value) : py::object();
}

// Null if the key is absent. It keeps no Reader, which would hold on to replaced files. A value's
// size shows only once its checksum has been verified, so a large one that was not expected is
// verified with the GIL, and then looked up again without.
[[gnu::flatten]] py::object value_of(PyObject* self, PyObject* key) {
  Handle& handle = Handle::in(self);
  const Bytes bytes = handle.keys().encode(key);
  if (!handle.expects_large_value) {
    py::object copy;
    const bool is_small =
        Internals::with_value(handle.opening()->index, bytes.view, [&](std::string_view value) {
          if (value.size() >= large_value_bytes) return false;
          if (value.data() != nullptr) copy = Codec::copy_of(value);
          return true;
        });
    if (is_small) return copy ? handle.values().decode_copy(std::move(copy)) : py::object();
  }
  return large_value_of(handle, bytes.view);
}

PyObject* subscript(PyObject* self, PyObject* key) {
  return guarded<PyObject*>(nullptr, [&] {
    py::object value = value_of(self, key);
    if (!value) PyErr_SetObject(PyExc_KeyError, key);
    return value.release().ptr();
  });
}

int contains(PyObject* self, PyObject* key) {
  return guarded(-1, [&] {
    Handle& handle = Handle::in(self);
    const Bytes bytes = handle.keys().encode(key);
    return handle.opening()->index.contains(bytes.view) ? 1 : 0;
  });
}

PyObject* get(PyObject* self, PyObject* const* arguments, Py_ssize_t count, PyObject* names) {
  const bool names_default =
      names != nullptr && count == 1 && PyTuple_GET_SIZE(names) == 1 &&
      PyUnicode_CompareWithASCIIString(PyTuple_GET_ITEM(names, 0), "default") == 0;
  if (!names_default && (names != nullptr || count < 1 || count > 2)) {
    PyErr_SetString(PyExc_TypeError, "get() takes a key, and optionally a default");
    return nullptr;
  }
  return guarded<PyObject*>(nullptr, [&] {
    if (py::object value = value_of(self, arguments[0])) return value.release().ptr();
    return Py_NewRef(names_default || count == 2 ? arguments[1] : Py_None);
  });
}

// Looks keys up in pieces. Between them it has the GIL, to make the values and to notice Ctrl-C.
class ManyLookups {
 public:
  ManyLookups(Handle& handle, py::object missing)
      : handle_(handle), missing_(std::move(missing)), reader_(handle.opening()->index.reader()) {}

  void add(py::handle key) {
    auto [owner, view] = handle_.keys().encode(key);
    owners_.push_back(std::move(owner));
    keys_.push_back(view);
    if (keys_.size() < keys_per_piece) return;
    look_up_piece();
    reader_.release();  // Or it would keep a copy of each value of a compressed index.
  }

  py::list finish() && {
    look_up_piece();
    return std::move(results_);
  }

 private:
  static constexpr std::size_t keys_per_piece = 4096;
  static constexpr std::size_t most_keys_under_gil = 256;

  void look_up_piece() {
    check_signals();
    values_.resize(keys_.size());
    if (keys_.size() <= most_keys_under_gil) {
      reader_.get_many(keys_, values_);
    } else {
      handle_.without_gil([&](Index& /*index*/) { reader_.get_many(keys_, values_); });
    }
    constexpr std::size_t lead = 8;  // The first values have left the nearest caches by now.
    for (std::size_t at = 0; at < values_.size(); ++at) {
      if (at + lead < values_.size()) __builtin_prefetch(values_[at + lead].value_or("").data());
      results_.append(values_[at] ? decode_value(handle_.values(), *values_[at]) : missing_);
    }
    owners_.clear();
    keys_.clear();
  }

  Handle& handle_;
  py::object missing_;
  Reader reader_;
  std::vector<py::object> owners_;
  std::vector<std::string_view> keys_;
  std::vector<std::optional<std::string_view>> values_;
  py::list results_;
};

}  // namespace

void add_single_lookups(PyHeapTypeObject* type) {
  static std::array<PyMethodDef, 2> methods{{
      {"get", reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(get)),
       METH_FASTCALL | METH_KEYWORDS,
       "get($self, key, /, default=None)\n--\n\n"
       "Return the key's value, or default if the key is absent."},
      {},
  }};
  type->ht_type.tp_methods = methods.data();
  type->as_mapping.mp_subscript = subscript;
  type->as_sequence.sq_contains = contains;
}

py::list get_many(Handle& handle, const py::iterable& keys, py::object missing) {
  ManyLookups lookups(handle, std::move(missing));
  for (const py::handle key : keys) lookups.add(key);
  return std::move(lookups).finish();
}

py::list get_together(Handle& handle, const py::iterable& keys, const py::object& missing) {
  std::vector<Bytes> owners;
  std::vector<std::string_view> views;
  for (const py::handle key : keys)
    views.push_back(owners.emplace_back(handle.keys().encode(key)).view);
  py::list results;
  for (const auto& value :
       handle.without_gil([&](const Index& index) { return index.get_together(views); }))
    results.append(value ? handle.values().decode(*value) : missing);
  return results;
}

Scan::Scan(std::shared_ptr<Handle> handle, Yield yield)
    : handle_(std::move(handle)),
      yield_(yield),
      opening_(handle_->opening()),
      iterator_(handle_->without_gil([](const Index& index) { return index.begin(); })) {}

py::object Scan::next() {
  check_signals();  // No Python code runs between the steps of list(index).
  if (const std::shared_ptr<Opening>& current = handle_->opening(); current != opening_.lock()) {
    throw Error(ErrorCode::invalid_argument, {},
                "this iterator belongs to the parent process; after fork, start another");
  }
  // Advancing only now lets the last intact item out before any damage is reported.
  if (iterator_ && has_yielded_) {
    iterator_->release();
    ++*iterator_;
  }
  if (!iterator_ || *iterator_ == Index::end()) {
    iterator_.reset();  // It holds on to the files of its snapshot.
    throw py::stop_iteration();
  }
  has_yielded_ = true;

  const auto [key, value] = **iterator_;
  switch (yield_) {
    case Yield::stored_keys:
      return py::bytes(key);
    case Yield::keys:
      return handle_->keys().decode(key);
    case Yield::values:
      return handle_->values().decode(value);
    case Yield::items:
      break;
  }
  // Decoding may let another thread advance the iterator, and so end the views.
  const std::string own_key(key);
  const py::object decoded = handle_->values().decode(value);
  return py::make_tuple(handle_->keys().decode(own_key), decoded);
}

}  // namespace hashdex::python
