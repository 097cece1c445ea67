#pragma once

#include <string>
#include <unordered_map>

#include "engine/writing/session.hpp"

namespace hashdex::engine {

/// Writes that are to become one commit, and the index as it will be after them. Transactions, the
/// writes that depend on a key's value, and the groups of durable writes all go through one.
///
/// It is used only while the session's writer has the turn, so nothing else changes meanwhile. A
/// member that throws has changed nothing.
class Pending {
 public:
  explicit Pending(Session& session) : session_(session) {}

  [[nodiscard]] Session& session() const { return session_; }

  /// The key's record with its value as it was put, or nothing if the key is absent or has expired.
  /// It lasts until the next call.
  [[nodiscard]] std::optional<log::Record> get(std::string_view key);

  /// These have the contracts of their namesakes in Index.
  void put(const log::Record& record);
  bool erase(std::string_view key);
  bool compare_exchange(std::string_view key, std::optional<std::string_view> expected,
                        std::optional<std::string_view> desired);
  std::int64_t increment(std::string_view key, std::int64_t by);
  bool set_deadline(std::string_view key, Deadline deadline);

  /// Adds `count` records that are encoded already.
  void add(std::string_view encoded, std::uint64_t count);

  void commit(Durability durability);

 private:
  [[nodiscard]] std::optional<log::Record> get_even_if_expired(std::string_view key);

  Session& session_;
  std::string encoded_;
  std::uint64_t count_ = 0;
  /// Where the latest record of each key begins, among the first `indexed_bytes_`.
  std::unordered_map<std::string, std::size_t> latest_;
  std::size_t indexed_bytes_ = 0;
  compression::Arena arena_;
};

}  // namespace hashdex::engine
