#include <memory>

#include "api/c/copies.hpp"
#include "api/c/support.hpp"

using namespace hashdex::c;

struct HashdexTransaction : hashdex::Transaction {};

HashdexStatus hashdex_transaction_begin(HashdexIndex* index, HashdexTransaction** transaction) {
  clear_outputs(transaction);
  return guarded([&] {
    HashdexTransaction*& begun = required(transaction, "transaction");
    begun = new HashdexTransaction{required(index, "index").begin_transaction()};
  });
}

HashdexStatus hashdex_transaction_get(HashdexTransaction* transaction, const void* key,
                                      size_t key_bytes, char** value, size_t* value_bytes) {
  clear_outputs(value, value_bytes);
  return guarded([&] {
    char*& copy = required(value, "value");
    size_t& copy_bytes = required(value_bytes, "value_bytes");
    HashdexTransaction& handle = required(transaction, "transaction");
    const std::string_view wanted = required_bytes(key, key_bytes, "key");
    const auto found = can_be_present(wanted) ? handle.get(wanted) : std::nullopt;
    if (!found) return false;
    copy = Copies::make(*found);
    copy_bytes = found->size();
    return true;
  });
}

HashdexStatus hashdex_transaction_put(HashdexTransaction* transaction, const void* key,
                                      size_t key_bytes, const void* value, size_t value_bytes) {
  return hashdex_transaction_put_expiring(transaction, key, key_bytes, value, value_bytes,
                                          std::numeric_limits<double>::infinity());
}

HashdexStatus hashdex_transaction_put_expiring(HashdexTransaction* transaction, const void* key,
                                               size_t key_bytes, const void* value,
                                               size_t value_bytes, double ttl_seconds) {
  return guarded([&] {
    required(transaction, "transaction")
        .put_until(required_bytes(key, key_bytes, "key"),
                   required_bytes(value, value_bytes, "value"), deadline_for(ttl_seconds));
  });
}

HashdexStatus hashdex_transaction_erase(HashdexTransaction* transaction, const void* key,
                                        size_t key_bytes) {
  return guarded([&] {
    HashdexTransaction& handle = required(transaction, "transaction");
    const std::string_view unwanted = required_bytes(key, key_bytes, "key");
    return can_be_present(unwanted) && handle.erase(unwanted);
  });
}

HashdexStatus hashdex_transaction_increment(HashdexTransaction* transaction, const void* key,
                                            size_t key_bytes, int64_t by, int64_t* sum) {
  return increment_in(transaction, "transaction", key, key_bytes, by, sum);
}

HashdexStatus hashdex_transaction_commit(HashdexTransaction* transaction) {
  const std::unique_ptr<HashdexTransaction> ending(transaction);
  return guarded([&] { required(transaction, "transaction").commit(); });
}

void hashdex_transaction_abort(HashdexTransaction* transaction) { delete transaction; }
