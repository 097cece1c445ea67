#include "transaction.hpp"

#include <utility>

namespace hashdex::python {

void TransactionBlock::enter() {
  if (transaction_) {
    throw Error(ErrorCode::invalid_argument, {},
                "this transaction is open already, and transactions do not nest");
  }
  handle_->blocks().require_outside();
  transaction_ = handle_->in_turn([](Index& index) { return index.begin_transaction(); });
}

void TransactionBlock::exit(bool commits) {
  std::optional<Transaction> ending = std::exchange(transaction_, std::nullopt);
  touched_keys_.clear();
  if (ending && commits) handle_->without_gil([&](Index& /*index*/) { ending->commit(); });
}

py::object TransactionBlock::get(py::handle key) {
  const std::optional<std::string> value = store::stored_value(*this, keys().encode(key));
  if (!value) raise_key_error(key);
  return values().decode(*value);
}

bool TransactionBlock::contains(py::handle key) {
  const Bytes bytes = keys().encode(key);
  return transaction().contains(bytes.view);
}

void TransactionBlock::put(py::handle key, py::handle value, TimeToLive seconds) {
  const Bytes key_bytes = keys().encode(key);
  const Bytes value_bytes = values().encode(value);
  write(key_bytes.view, [&](Transaction& open) {
    open.put_until(key_bytes.view, value_bytes.view, deadline_after(seconds));
  });
}

void TransactionBlock::erase(py::handle key) {
  const Bytes bytes = keys().encode(key);
  if (!write(bytes.view, [&](Transaction& open) { return open.erase(bytes.view); }))
    raise_key_error(key);
}

py::set TransactionBlock::touched_keys() {
  py::set keys;  // Making it may run the collector, and so any Python code.
  std::ignore = transaction();
  for (const std::string& key : touched_keys_) keys.add(py::bytes(key));
  return keys;
}

Transaction& TransactionBlock::transaction() {
  if (!transaction_) throw Closed("the transaction is not open; use it inside its `with` block");
  std::ignore = handle_->opening();  // Another thread may be closing the index.
  return *transaction_;
}

}  // namespace hashdex::python
