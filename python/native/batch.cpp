#include "batch.hpp"

#include <utility>

namespace hashdex::python {

void BatchBlock::enter() {
  std::ignore = handle_->opening();
  if (writes_) {
    throw Error(ErrorCode::invalid_argument, {},
                "this batch is open already; call index.batch() for each block");
  }
  context_ = handle_->blocks().enter();
  writes_.emplace();
}

void BatchBlock::exit(bool commits) {
  const Batch own = std::move(writes());  // Other threads could change the original.
  writes_.reset();
  handle_->blocks().leave(std::exchange(context_, {}));
  if (commits) handle_->in_turn([&](Index& index) { index.commit(own); });
}

void BatchBlock::put(py::handle key, py::handle value, TimeToLive seconds) {
  const Bytes key_bytes = handle_->keys().encode(key);
  const Bytes value_bytes = handle_->values().encode(value);
  writes().put_until(key_bytes.view, value_bytes.view, deadline_after(seconds));
}

void BatchBlock::erase(py::handle key) {
  const Bytes bytes = handle_->keys().encode(key);
  writes().erase(bytes.view);
}

Batch& BatchBlock::writes() {
  if (!writes_) throw Closed("the batch is not open; write inside its `with` block");
  return *writes_;
}

}  // namespace hashdex::python
