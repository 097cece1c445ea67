// hashdex._native, on which hashdex.Index is built. hashdex/_native.pyi lists what it offers.

#include <pybind11/stl.h>

#include "base/destination.hpp"
#include "batch.hpp"
#include "reading.hpp"
#include "writing.hpp"

namespace hashdex::python {
namespace {

void open_handle(Handle& handle, const std::string& path, char flag, bool durable,
                 bool auto_compact) {
  const Access to_write = flag == 'w' ? Access::read_write : Access::create;
  handle.open(path, {.access = flag == 'r' ? Access::read_only : to_write,
                     .durability = durable ? Durability::sync : Durability::process,
                     .auto_compact = auto_compact});
}

// Binds a member of Index that takes no arguments.
template <auto member>
auto forward(Handle& handle) {
  return handle.without_gil([](Index& index) { return (index.*member)(); });
}

void freeze(Handle& handle, const std::string& path, std::optional<std::uint32_t> shards,
            std::uint32_t bloom_bits_per_key, bool replace) {
  handle.without_gil([&](const Index& index) {
    if (shards) return index.freeze_sharded(path, {*shards, bloom_bits_per_key, replace});
    replace ? index.freeze_over(path, bloom_bits_per_key) : index.freeze(path, bloom_bits_per_key);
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
  return fields;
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
  forward<&Index::clear>(handle);
}

void add_slots(PyHeapTypeObject* type) {
  add_single_lookups(type);
  add_single_writes(type);
}

void add_handle(py::module_& module) {
  // With pybind11's own metaclass, a subclass could not be a MutableMapping too.
  const py::metaclass plain_type(reinterpret_cast<PyObject*>(&PyType_Type));
  py::class_<Handle, std::shared_ptr<Handle>>(module, "Handle", plain_type,
                                              py::custom_type_setup(add_slots))
      .def(py::init<Codec, Codec>())
      .def("_open", open_handle)
      .def("_close", &Handle::close)
      .def("_refresh", &Handle::refresh)
      .def("_is_closed", &Handle::is_closed)
      .def("_is_writer", &Handle::is_writer)
      .def("_require_open", [](Handle& handle) { std::ignore = handle.opening(); })
      .def("_size", forward<&Index::size>)
      .def("_get_many", get_many)
      .def("_insert", insert)
      .def("_take", take)
      .def("_clear", clear)
      .def("_sync", forward<&Index::sync>)
      .def("_compact", forward<&Index::compact>)
      .def("_warm", forward<&Index::warm>)
      .def("_stats", stats)
      .def("_check", check)
      .def("_backup",
           [](Handle& handle, const std::string& path) {
             handle.without_gil([&](const Index& index) { index.backup(path); });
           })
      .def("_freeze", freeze);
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
  py::class_<BatchBlock>(module, "Batch")
      .def(py::init<std::shared_ptr<Handle>>())
      .def("__enter__",
           [](const py::object& self) {
             self.cast<BatchBlock&>().enter();
             return self;
           })
      .def("__exit__", [](BatchBlock& batch, py::handle error, py::handle /*value*/,
                          py::handle /*traceback*/) { batch.exit(error.is_none()); })
      .def("__setitem__", &BatchBlock::put)
      .def("__delitem__", &BatchBlock::erase);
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
