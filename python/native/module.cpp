// hashdex._native, on which hashdex.Index is built. hashdex/_native.pyi lists what it offers.

#include <pybind11/stl.h>

#include "base/destination.hpp"
#include "batch.hpp"
#include "reading.hpp"
#include "transaction.hpp"
#include "writing.hpp"

namespace hashdex::python {
namespace {

void open_handle(Handle& handle, const std::string& path, char flag, bool durable,
                 bool auto_compact, bool shared, std::optional<bool> compress,
                 double wait_seconds) {
  const Access to_write = flag == 'w' ? Access::read_write : Access::create;
  handle.open(path,
              {.access = flag == 'r' ? Access::read_only : to_write,
               .durability = durable ? Durability::sync : Durability::process,
               .auto_compact = auto_compact,
               .shared = shared,
               .compress = compress},
              std::chrono::duration<double>(wait_seconds));
}

// Binds a member of Index that takes no arguments.
template <auto member>
auto forward(Handle& handle) {
  return handle.without_gil([](Index& index) { return (index.*member)(); });
}

// The same for one that waits for the writers' turn.
template <auto member>
void forward_in_turn(Handle& handle) {
  handle.in_turn([](Index& index) { (index.*member)(); });
}

void freeze(Handle& handle, const std::string& path, std::optional<std::uint32_t> shards,
            std::uint32_t bloom_bits_per_key, bool replace, std::optional<bool> compress,
            bool drop_deadlines) {
  handle.without_gil([&](const Index& index) {
    if (shards)
      return index.freeze_sharded(path,
                                  {*shards, bloom_bits_per_key, replace, compress, drop_deadlines});
    index.freeze_with(path, {bloom_bits_per_key, replace, compress, drop_deadlines});
  });
}

py::dict stats(Handle& handle) {
  const Stats found = forward<&Index::stats>(handle);
  py::dict fields;
  fields["keys"] = found.keys;
  fields["slots"] = found.slots;
  fields["tombstones"] = found.tombstones;
  fields["overflow_keys"] = found.overflow_keys;
  fields["load_factor"] = found.load_factor;
  fields["file_bytes"] = found.file_bytes;
  fields["records_bytes"] = found.records_bytes;
  fields["table_bytes"] = found.table_bytes;
  fields["overflow_bytes"] = found.overflow_bytes;
  fields["reclaimable_bytes"] = found.reclaimable_bytes;
  fields["format_version"] = found.format_version;
  fields["generation"] = found.generation;
  fields["frozen"] = found.frozen;
  fields["shards"] = found.shards;
  fields["needs_recovery"] = found.needs_recovery;
  fields["compaction_failure"] = system_text(found.compaction_failure);
  fields["compressed"] = found.compressed;
  return fields;
}

py::object columns(Handle& handle) {
  const std::optional<Columns> found = handle.opening()->index.columns();
  if (!found) return py::none();
  const auto list_of = [](const std::vector<std::string>& names) {
    py::list list;
    for (const std::string& name : names) list.append(py::bytes(name));
    return list;
  };
  return py::make_tuple(list_of(found->key), list_of(found->value),
                        found->encoding == ValueEncoding::json ? "json" : "csv", found->repeated);
}

// The key and its value as bytes, whatever the codecs would make of them.
py::tuple stored_item(Handle& handle, py::handle key) {
  const Bytes bytes = handle.keys().encode(key);
  const std::optional<std::string> value = store::stored_value(handle, bytes);
  if (!value) raise_key_error(key);
  return py::make_tuple(py::bytes(bytes.view), py::bytes(*value));
}

py::tuple check(Handle& handle) {
  const CheckReport report = forward<&Index::check>(handle);
  py::list problems;
  for (const auto& [file, description] : report.problems) {
    problems.append(system_text(file.string() + ": " + description));
  }
  return py::make_tuple(report.records, report.keys, problems);
}

void clear(Handle& handle) {
  handle.blocks().require_outside();
  forward_in_turn<&Index::clear>(handle);
}

void add_slots(PyHeapTypeObject* type) {
  add_single_lookups(type);
  add_single_writes(type);
}

// With pybind11's own metaclass, a subclass could not be a MutableMapping too.
py::metaclass plain_type() { return py::metaclass(reinterpret_cast<PyObject*>(&PyType_Type)); }

void add_handle(py::module_& module) {
  py::class_<Handle, std::shared_ptr<Handle>> type(module, "Handle", plain_type(),
                                                   py::custom_type_setup(add_slots));
  add_store_methods(type);
  type.def(py::init<Codec, Codec>())
      .def("_open", open_handle)
      .def("_close", &Handle::close)
      .def("_refresh", &Handle::refresh)
      .def("_is_closed", &Handle::is_closed)
      .def("_is_writer", &Handle::is_writer)
      .def("_require_open", [](Handle& handle) { std::ignore = handle.opening(); })
      .def("_size", forward<&Index::size>)
      .def("_get_many", get_many)
      .def("_get_together", get_together)
      .def("_stored_item", stored_item)
      .def("_columns", columns)
      .def("_put", put)
      .def("_set_compression",
           [](Handle& handle, bool compress) {
             handle.in_turn([&](Index& index) { index.set_compression(compress); });
           })
      .def("_clear", clear)
      .def("_sync", forward_in_turn<&Index::sync>)
      .def("_compact", forward_in_turn<&Index::compact>)
      .def("_warm", forward<&Index::warm>)
      .def("_stats", stats)
      .def("_check", check)
      .def("_backup",
           [](Handle& handle, const std::string& path) {
             handle.without_gil([&](const Index& index) { index.backup(path); });
           })
      .def("_freeze", freeze);
}

// What a batch and a transaction share: each is a context manager that takes puts and erases.
template <typename Block>
py::class_<Block> as_block(py::class_<Block> type) {
  type.def(py::init<std::shared_ptr<Handle>>())
      .def("__enter__",
           [](const py::object& self) {
             self.cast<Block&>().enter();
             return self;
           })
      .def("_put", &Block::put)
      .def("__setitem__", [](Block& block, py::handle key,
                             py::handle value) { block.put(key, value, std::nullopt); })
      .def("__delitem__", &Block::erase)
      .def("__exit__", [](Block& block, py::handle error, py::handle /*value*/,
                          py::handle /*traceback*/) { block.exit(error.is_none()); });
  return type;
}

void add_transaction(py::module_& module) {
  auto type = as_block<TransactionBlock>({module, "Transaction", plain_type()});
  add_store_methods(type);
  type.def("__getitem__", &TransactionBlock::get)
      .def("__contains__", &TransactionBlock::contains)
      .def("_touched_keys", &TransactionBlock::touched_keys);
}

}  // namespace
}  // namespace hashdex::python

PYBIND11_MODULE(_native, module) {
  using namespace hashdex::python;
  py::register_local_exception_translator(translate);
  Handle::watch_forks();

  module.attr("version") = HASHDEX_VERSION;
  py::class_<Codec>(module, "Codec")
      .def(py::init<std::optional<std::string>, std::string>())
      .def(py::init<py::function, py::function>());
  module.def("require_outside_indexes",
             [](const std::string& path) { hashdex::require_outside_indexes(path); });
  add_handle(module);
  as_block<BatchBlock>({module, "Batch"});
  add_transaction(module);
  py::enum_<Scan::Yield>(module, "Yield")
      .value("STORED_KEYS", Scan::Yield::stored_keys)
      .value("KEYS", Scan::Yield::keys)
      .value("VALUES", Scan::Yield::values)
      .value("ITEMS", Scan::Yield::items);
  py::class_<Scan>(module, "Scan")
      .def(py::init<std::shared_ptr<Handle>, Scan::Yield>())
      .def("__iter__", [](const py::object& self) { return self; })
      .def("__next__", &Scan::next);
}
