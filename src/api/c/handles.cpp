// Opening, single lookups, writes and batches.

#include <algorithm>
#include <memory>

#include "api/c/copies.hpp"
#include "api/c/support.hpp"
#include "api/constant_size.hpp"
#include "api/index_state.hpp"
#include "base/expiry.hpp"

using namespace hashdex::c;

struct HashdexBatch : hashdex::Batch {};

namespace {

using hashdex::Access;

Access access_for(unsigned flags) {
  switch (flags & ~unsigned{HASHDEX_OPEN_SYNC | HASHDEX_OPEN_SHARED | HASHDEX_OPEN_CREATE}) {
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
                               "HASHDEX_OPEN_SYNC and HASHDEX_OPEN_SHARED");
  }
}

}  // namespace

HashdexStatus hashdex_open(const char* path, unsigned flags, HashdexIndex** index) {
  clear_outputs(index);
  return guarded([&] {
    HashdexIndex*& opened = required(index, "index");
    hashdex::Options options{.access = access_for(flags),
                             .shared = (flags & HASHDEX_OPEN_SHARED) != 0};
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

HashdexStatus hashdex_get_together(const HashdexIndex* index, const HashdexBytes* keys,
                                   size_t count, char** values, size_t* value_bytes) {
  std::size_t cleared = 0;
  const HashdexStatus status = guarded([&] {
    const HashdexIndex& handle = required(index, "index");
    if (count == 0) return;
    required_bytes(keys, count, "keys");  // The count is as likely to be negative as a length is.
    std::fill_n(&required(value_bytes, "value_bytes"), count, 0);
    std::fill_n(&required(values, "values"), count, nullptr);
    cleared = count;
    std::vector<std::string_view> wanted(count);
    for (std::size_t i = 0; i < count; ++i) {
      const std::string_view key = required_bytes(keys[i].data, keys[i].size, "keys[i].data");
      wanted[i] = can_be_present(key) ? key : "";
    }
    const std::vector<std::optional<std::string>> found = handle.get_together(wanted);
    for (std::size_t i = 0; i < count; ++i) {
      if (!found[i] || wanted[i].size() != keys[i].size) continue;
      values[i] = Copies::make(*found[i]);
      value_bytes[i] = found[i]->size();
    }
  });
  for (std::size_t i = 0; status != HASHDEX_OK && i < cleared; ++i) {
    hashdex_free(values[i]);
    clear_outputs(&values[i], &value_bytes[i]);
  }
  return status;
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

HashdexStatus hashdex_put_expiring(HashdexIndex* index, const void* key, size_t key_bytes,
                                   const void* value, size_t value_bytes, double ttl_seconds) {
  return guarded([&] {
    required(index, "index")
        .put_until(required_bytes(key, key_bytes, "key"),
                   required_bytes(value, value_bytes, "value"), deadline_for(ttl_seconds));
  });
}

HashdexStatus hashdex_get_ttl(const HashdexIndex* index, const void* key, size_t key_bytes,
                              double* ttl_seconds) {
  clear_outputs(ttl_seconds);
  return guarded([&] {
    double& left = required(ttl_seconds, "ttl_seconds");
    const HashdexIndex& handle = required(index, "index");
    const std::string_view wanted = required_bytes(key, key_bytes, "key");
    const hashdex::Deadline now = hashdex::wall_clock();
    const auto deadline = can_be_present(wanted) ? handle.deadline(wanted) : std::nullopt;
    if (!deadline) return false;
    left = *deadline == hashdex::never ? std::numeric_limits<double>::infinity()
                                       : std::chrono::duration<double>(*deadline - now).count();
    return true;
  });
}

HashdexStatus hashdex_set_ttl(HashdexIndex* index, const void* key, size_t key_bytes,
                              double ttl_seconds) {
  return guarded([&] {
    HashdexIndex& handle = required(index, "index");
    const std::string_view wanted = required_bytes(key, key_bytes, "key");
    const hashdex::Deadline deadline = deadline_for(ttl_seconds);
    return can_be_present(wanted) && handle.set_deadline(wanted, deadline);
  });
}

HashdexStatus hashdex_increment(HashdexIndex* index, const void* key, size_t key_bytes, int64_t by,
                                int64_t* sum) {
  return increment_in(index, "index", key, key_bytes, by, sum);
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

HashdexStatus hashdex_set_compression(HashdexIndex* index, int compress) {
  return guarded([&] { required(index, "index").set_compression(compress != 0); });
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

HashdexStatus hashdex_batch_put_expiring(HashdexBatch* batch, const void* key, size_t key_bytes,
                                         const void* value, size_t value_bytes,
                                         double ttl_seconds) {
  return guarded([&] {
    required(batch, "batch")
        .put_until(required_bytes(key, key_bytes, "key"),
                   required_bytes(value, value_bytes, "value"), deadline_for(ttl_seconds));
  });
}

HashdexStatus hashdex_batch_erase(HashdexBatch* batch, const void* key, size_t key_bytes) {
  return guarded([&] { required(batch, "batch").erase(required_bytes(key, key_bytes, "key")); });
}

void hashdex_batch_destroy(HashdexBatch* batch) { delete batch; }
