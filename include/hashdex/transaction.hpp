#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "hashdex/expiry.hpp"
#include "hashdex/export.h"

namespace hashdex {

/// Reads and writes of several keys that take effect all together or not at all. Index::transact is
/// the easy way to use one.
///
/// It has the writers' turn from its beginning to its end, so transactions are serializable, and
/// other writers wait: keep it short. Readers do not wait, and see nothing of it before its commit.
/// Its writes are held in memory until then.
///
/// It serves one thread at a time. A member that throws has changed nothing, and leaves it open.
/// Once it has ended, or its Index is closed, members throw ErrorCode::invalid_argument.
class HASHDEX_API Transaction {
 public:
  Transaction(Transaction&& other) noexcept;
  Transaction& operator=(Transaction&& other) noexcept;

  /// Aborts it, if it is open.
  ~Transaction();

  /// These do what their namesakes in Index do. The reads see the transaction's own writes.
  [[nodiscard]] std::optional<std::string> get(std::string_view key);
  [[nodiscard]] bool contains(std::string_view key);
  [[nodiscard]] std::optional<Deadline> deadline(std::string_view key);
  void put(std::string_view key, std::string_view value);
  void put_until(std::string_view key, std::string_view value, Deadline deadline);
  bool insert(std::string_view key, std::string_view value);
  bool erase(std::string_view key);
  bool compare_exchange(std::string_view key, std::optional<std::string_view> expected,
                        std::optional<std::string_view> desired);
  std::int64_t increment(std::string_view key, std::int64_t by = 1);
  bool set_deadline(std::string_view key, Deadline deadline);

  /// Applies its writes as one commit. It ends even if that throws.
  void commit();

  /// Ends it without a trace. Does nothing if it has ended.
  void abort() noexcept;

  /// Whether neither `commit` nor `abort` has been called.
  [[nodiscard]] bool is_open() const noexcept { return state_ != nullptr; }

 private:
  friend class Index;
  class State;
  explicit Transaction(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace hashdex
