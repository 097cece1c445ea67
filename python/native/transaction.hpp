#pragma once

#include <memory>
#include <optional>
#include <string>
#include <unordered_set>

#include "store.hpp"

namespace hashdex::python {

/// What `with index.transaction() as transaction` gives. As with a BatchBlock, entering and leaving
/// run no Python code, so a KeyboardInterrupt cannot leave the writers' turn taken.
///
/// In between nothing waits, so members keep the GIL. That also lets threads share one.
class TransactionBlock {
 public:
  explicit TransactionBlock(std::shared_ptr<Handle> handle) : handle_(std::move(handle)) {}

  void enter();
  void exit(bool commits);

  /// `get` and `erase` raise KeyError if the key is absent.
  [[nodiscard]] py::object get(py::handle key);
  [[nodiscard]] bool contains(py::handle key);
  void put(py::handle key, py::handle value, TimeToLive seconds);
  void erase(py::handle key);

  [[nodiscard]] const Codec& keys() const { return handle_->keys(); }
  [[nodiscard]] const Codec& values() const { return handle_->values(); }

  /// A batch that is begun inside it fails by itself, at its end.
  static void require_no_batch() {}

  /// These return `work(transaction)`, as their namesakes in Handle return `work(index)`.
  template <typename Work>
  auto read(const Work& work) {
    return work(transaction());
  }
  template <typename Work>
  auto write(std::string_view key, const Work& work) {
    Transaction& open = transaction();
    touched_keys_.emplace(key);
    return work(open);
  }

  /// A set of bytes: the keys in which it may differ from the index.
  [[nodiscard]] py::set touched_keys();

 private:
  [[nodiscard]] Transaction& transaction();

  std::shared_ptr<Handle> handle_;
  std::optional<Transaction> transaction_;  ///< Empty outside the block.
  std::unordered_set<std::string> touched_keys_;
};

}  // namespace hashdex::python
