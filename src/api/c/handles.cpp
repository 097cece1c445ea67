// Opening, single lookups, writes and batches.

#include <memory>

#include "api/c/copies.hpp"
#include "api/c/support.hpp"
#include "api/constant_size.hpp"
#include "api/index_state.hpp"

using namespace hashdex::c;

struct HashdexBatch : hashdex::Batch {};

namespace {

using hashdex::Access;

Access access_for(unsigned flags) {
  switch (flags & ~unsigned{HASHDEX_OPEN_SYNC | HASHDEX_OPEN_CREATE}) {
    case 0:
      return Access::create;
    case HASHDEX_OPEN_CREATE_NEW:
    case HASHDEX_OPEN_CREATE_NEW | HASHDEX_OPEN_READ_WRITE:
      return Access::create_new;
    case HASHDEX_OPEN_READ_WRITE:
      return (flags & HASHDEX_OPEN_CREATE) != 0 ? Access::create : Access::read_write;
    case HASHDEX_OPEN_READ_ONLY:
      return Access::read_only;
    default:
      throw hashdex::Error(hashdex::ErrorCode::invalid_argument, {},
                           "the flags " + std::to_string(flags) +
                               " are not valid; use one HASHDEX_OPEN_ mode, with or without "
                               "HASHDEX_OPEN_SYNC");
  }
}

}  // namespace

HashdexStatus hashdex_open(const char* path, unsigned flags, HashdexIndex** index) {
  clear_outputs(index);
  return guarded([&] {
    HashdexIndex*& opened = required(index, "index");
    hashdex::Options options{.access = access_for(flags)};
    if ((flags & HASHDEX_OPEN_SYNC) != 0) options.durability = hashdex::Durability::sync;
    opened = new HashdexIndex{hashdex::Index::open(&required(path, "path"), options)};
  });
}

HashdexStatus hashdex_close(HashdexIndex* index) {
  const std::unique_ptr<HashdexIndex> closing(index);
  return closing ? guarded([&] { closing->close(); }) : HASHDEX_OK;
}

[[gnu::flatten]] HashdexStatus hashdex_get(const HashdexIndex* index, const void* key,
                                           size_t key_bytes, char** value, size_t* value_bytes) {
  clear_outputs(value, value_bytes);
  return guarded([&] {
    char*& copy = required(value, "value");
    size_t& copy_bytes = required(value_bytes, "value_bytes");
    const HashdexIndex& handle = required(index, "index");
    const std::string_view wanted = required_bytes(key, key_bytes, "key");
    const auto hand_out = [&](std::string_view found) {
      if (found.data() == nullptr) return false;
      copy = hashdex::with_constant_size(
          found, [](std::string_view bytes)
                     __attribute__((always_inline)) { return Copies::make(bytes); });
      copy_bytes = found.size();
      return true;
    };
    return can_be_present(wanted) && hashdex::Internals::with_value(handle, wanted, hand_out);
  });
}

void hashdex_free(char* value) {
  if (value != nullptr) Copies::free(value);
}

HashdexStatus hashdex_size(const HashdexIndex* index, uint64_t* keys) {
  clear_outputs(keys);
  return guarded([&] { required(keys, "keys") = required(index, "index").size(); });
}

HashdexStatus hashdex_put(HashdexIndex* index, const void* key, size_t key_bytes, const void* value,
                          size_t value_bytes) {
  return guarded([&] {
    required(index, "index")
        .put(required_bytes(key, key_bytes, "key"), required_bytes(value, value_bytes, "value"));
  });
}

HashdexStatus hashdex_erase(HashdexIndex* index, const void* key, size_t key_bytes) {
  return guarded([&] {
    HashdexIndex& handle = required(index, "index");
    const std::string_view unwanted = required_bytes(key, key_bytes, "key");
    return can_be_present(unwanted) && handle.erase(unwanted);
  });
}

HashdexStatus hashdex_commit(HashdexIndex* index, const HashdexBatch* batch) {
  return guarded([&] { required(index, "index").commit(required(batch, "batch")); });
}

HashdexStatus hashdex_sync(HashdexIndex* index) {
  return guarded([&] { required(index, "index").sync(); });
}

HashdexStatus hashdex_compact(HashdexIndex* index) {
  return guarded([&] { required(index, "index").compact(); });
}

HashdexStatus hashdex_clear(HashdexIndex* index) {
  return guarded([&] { required(index, "index").clear(); });
}

HashdexStatus hashdex_warm(const HashdexIndex* index) {
  return guarded([&] { required(index, "index").warm(); });
}

HashdexStatus hashdex_refresh(HashdexIndex* index, int* was_replaced) {
  clear_outputs(was_replaced);
  return guarded([&] {
    int& answer = required(was_replaced, "was_replaced");
    answer = required(index, "index").refresh() ? 1 : 0;
  });
}

HashdexStatus hashdex_batch_create(HashdexBatch** batch) {
  clear_outputs(batch);
  return guarded([&] {
    HashdexBatch*& created = required(batch, "batch");
    created = new HashdexBatch;
  });
}

HashdexStatus hashdex_batch_put(HashdexBatch* batch, const void* key, size_t key_bytes,
                                const void* value, size_t value_bytes) {
  return guarded([&] {
    required(batch, "batch")
        .put(required_bytes(key, key_bytes, "key"), required_bytes(value, value_bytes, "value"));
  });
}

HashdexStatus hashdex_batch_erase(HashdexBatch* batch, const void* key, size_t key_bytes) {
  return guarded([&] { required(batch, "batch").erase(required_bytes(key, key_bytes, "key")); });
}

void hashdex_batch_destroy(HashdexBatch* batch) { delete batch; }
