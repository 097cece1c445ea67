#pragma once

#include <memory>
#include <optional>

#include "hashdex/inspect.hpp"
#include "io/permissions.hpp"
#include "io/thread_pins.hpp"
#include "log/header.hpp"

namespace hashdex::backends {

/// A kind of index, as the public API reads it. Index, Reader, Iterator, Inspector and the set
/// operations know only this interface, and each member has the contract of its namesake there.
/// To add a kind, implement it in this folder and teach open.cpp to recognise its files.
///
/// Handles share a backend through shared_ptr, and any thread may call it. The readers and scans
/// that it makes serve one thread at a time, and may outlive it.
class Backend {
 public:
  class Reader {
   public:
    virtual ~Reader() = default;
    /// The key's value, whose data is null if and only if the key is absent.
    virtual std::string_view find(std::string_view key) = 0;
    /// The spans have the same length.
    virtual void get_many(std::span<const std::string_view> keys,
                          std::span<std::optional<std::string_view>> values) = 0;
  };

  class Scan {
   public:
    virtual ~Scan() = default;
    /// Returns nothing at the end.
    virtual std::optional<Item> next() = 0;
    /// That of the latest item.
    [[nodiscard]] virtual Deadline deadline() const { return never; }
    /// Ends all the items so far.
    virtual void release() = 0;
  };

  virtual ~Backend() = default;

  /// As Reader::find. If the value needs more than this backend to stay valid, that is pinned at
  /// ThreadPins::index, and the caller unpins it. The pins are the thread's own.
  [[nodiscard]] virtual std::string_view find(std::string_view key, io::ThreadPins& pins) const = 0;

  // These three are written for a kind of index that never changes, and has no deadlines.
  [[nodiscard]] virtual std::optional<Deadline> deadline(std::string_view key) const {
    return reader()->find(key).data() != nullptr ? std::optional(never) : std::nullopt;
  }
  [[nodiscard]] virtual bool has_deadlines() const { return false; }
  [[nodiscard]] virtual std::vector<std::optional<std::string>> get_together(
      std::span<const std::string_view> keys) const {
    const std::unique_ptr<Reader> lookups = reader();
    std::vector<std::optional<std::string>> values(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (const std::string_view value = lookups->find(keys[i]); value.data() != nullptr)
        values[i] = value;
    }
    return values;
  }

  [[nodiscard]] virtual std::optional<Columns> columns() const = 0;
  [[nodiscard]] virtual std::uint64_t size() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Reader> reader() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Scan> scan() const = 0;
  [[nodiscard]] virtual Stats stats() const = 0;
  [[nodiscard]] virtual CheckReport check(const Progress& progress) const = 0;

  virtual void warm(const Progress& progress) const = 0;

  /// Whether something else has been renamed to the path at which this was opened.
  [[nodiscard]] virtual bool is_replaced() const = 0;

  [[nodiscard]] virtual Survey survey() const = 0;
  virtual void for_each_slot(const std::function<void(const Slot&)>& visit) const = 0;
  [[nodiscard]] virtual std::vector<Step> trace(std::string_view key) const = 0;

  /// Throws ErrorCode::damaged unless every lookup gives its key's latest value. Call it before
  /// publishing anything that rests on lookups alone.
  virtual void verify_lookups() const {}

  /// What a copy gets.
  [[nodiscard]] virtual log::Settings settings() const { return {}; }
  [[nodiscard]] virtual io::Permissions permissions_for_copy() const = 0;

  /// Throws the ErrorCode::read_only for a write through a handle that has no writer.
  [[noreturn]] virtual void refuse_write() const = 0;
};

}  // namespace hashdex::backends
