#pragma once

#include <pybind11/stl.h>

#include <chrono>
#include <optional>
#include <string>

#include "handle.hpp"

// What an index and a transaction both offer. A Store is a Handle or a TransactionBlock: it has the
// codecs, and its `read` and `write` hand an Index or a Transaction to the work, which must not
// touch Python. Those two classes name their members alike.

namespace hashdex::python {

/// In seconds. Without one, a key does not expire.
using TimeToLive = std::optional<double>;

[[nodiscard]] inline Deadline deadline_after(TimeToLive seconds) {
  return seconds ? deadline_in(std::chrono::duration<double>(*seconds)) : never;
}

namespace store {

inline bool insert_until(Transaction& transaction, std::string_view key, std::string_view value,
                         Deadline deadline) {
  if (transaction.contains(key)) return false;
  transaction.put_until(key, value, deadline);
  return true;
}

inline bool insert_until(Index& index, std::string_view key, std::string_view value,
                         Deadline deadline) {
  if (deadline == never) return index.insert(key, value);
  return index.transact([&](Transaction& own) { return insert_until(own, key, value, deadline); });
}

template <typename Store>
std::optional<std::string> stored_value(Store& store, const Bytes& key) {
  return store.read([&](auto& source) { return source.get(key.view); });
}

template <typename Store>
bool insert(Store& store, py::handle key, py::handle value, TimeToLive seconds) {
  const Bytes key_bytes = store.keys().encode(key);
  const Bytes value_bytes = store.values().encode(value);
  return store.write(key_bytes.view, [&](auto& target) {
    return insert_until(target, key_bytes.view, value_bytes.view, deadline_after(seconds));
  });
}

/// `absent` is the object that stands for no value.
template <typename Store>
bool compare_exchange(Store& store, py::handle key, py::handle expected, py::handle desired,
                      py::handle absent) {
  const Bytes key_bytes = store.keys().encode(key);
  const auto encode = [&](py::handle value) {
    return value.is(absent) ? std::nullopt : std::optional(store.values().encode(value));
  };
  const auto view_of = [](const std::optional<Bytes>& bytes) {
    return bytes ? std::optional(bytes->view) : std::nullopt;
  };
  const std::optional<Bytes> old_bytes = encode(expected);
  const std::optional<Bytes> new_bytes = encode(desired);
  const auto replace = [&](std::optional<std::string_view> old_value) {
    return store.write(key_bytes.view, [&](auto& target) {
      return target.compare_exchange(key_bytes.view, old_value, view_of(new_bytes));
    });
  };
  if (replace(view_of(old_bytes))) return true;
  if (!old_bytes || !store.values().gives_objects()) return false;

  // Equal objects may have different bytes.
  while (const std::optional<std::string> present = stored_value(store, key_bytes)) {
    if (!store.values().decode(*present).equal(expected)) return false;
    if (replace(present)) return true;
  }
  return false;
}

template <typename Store>
std::int64_t increment(Store& store, py::handle key, std::int64_t by) {
  const Bytes bytes = store.keys().encode(key);
  return store.write(bytes.view, [&](auto& target) { return target.increment(bytes.view, by); });
}

template <typename Store>
TimeToLive time_to_live(Store& store, py::handle key) {
  const Bytes bytes = store.keys().encode(key);
  const auto deadline = store.read([&](auto& source) { return source.deadline(bytes.view); });
  if (!deadline) raise_key_error(key);
  if (*deadline == never) return std::nullopt;
  // In nanoseconds, a far deadline would overflow.
  using Seconds = std::chrono::duration<double>;
  const Seconds now = std::chrono::system_clock::now().time_since_epoch();
  return std::max(0.0, (Seconds(deadline->time_since_epoch()) - now).count());
}

template <typename Store>
bool set_time_to_live(Store& store, py::handle key, TimeToLive seconds) {
  const Bytes bytes = store.keys().encode(key);
  return store.write(bytes.view, [&](auto& target) {
    return target.set_deadline(bytes.view, deadline_after(seconds));
  });
}

/// Erases the key and returns its value, or else `missing`. A value that cannot be decoded stays.
template <typename Store>
py::object take(Store& store, py::handle key, py::object missing) {
  store.require_no_batch();  // Even if the key is absent.
  const Bytes bytes = store.keys().encode(key);
  while (const std::optional<std::string> value = stored_value(store, bytes)) {
    py::object decoded = store.values().decode(*value);
    const auto erase_if_unchanged = [&](auto& target) {
      return target.compare_exchange(bytes.view, value, std::nullopt);
    };
    if (store.write(bytes.view, erase_if_unchanged)) return decoded;
  }
  return missing;
}

}  // namespace store

template <typename Store, typename... Extras>
void add_store_methods(py::class_<Store, Extras...>& type) {
  type.def("_insert", store::insert<Store>)
      .def("_compare_exchange", store::compare_exchange<Store>)
      .def("_increment", store::increment<Store>)
      .def("_ttl", store::time_to_live<Store>)
      .def("_set_ttl", store::set_time_to_live<Store>)
      .def("_take", store::take<Store>);
}

}  // namespace hashdex::python
