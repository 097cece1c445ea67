#pragma once

#include <memory>
#include <optional>

#include "store.hpp"

namespace hashdex::python {

/// What `with index.batch() as batch` gives. Entering and leaving run no Python code, so no
/// KeyboardInterrupt can come between their steps and leave the block half open.
class BatchBlock {
 public:
  explicit BatchBlock(std::shared_ptr<Handle> handle) : handle_(std::move(handle)) {}
  BatchBlock(const BatchBlock&) = delete;
  BatchBlock& operator=(const BatchBlock&) = delete;
  ~BatchBlock() { handle_->blocks().leave(context_); }

  void enter();
  void exit(bool commits);

  void put(py::handle key, py::handle value, TimeToLive seconds);
  void erase(py::handle key);

 private:
  [[nodiscard]] Batch& writes();

  std::shared_ptr<Handle> handle_;
  py::object context_;           ///< That of whoever entered.
  std::optional<Batch> writes_;  ///< Empty outside the block.
};

}  // namespace hashdex::python
