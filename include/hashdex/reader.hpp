#pragma once

#include <cstddef>
#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "hashdex/expiry.hpp"
#include "hashdex/export.h"

namespace hashdex {

/// Looks keys up without copying. Each lookup sees every commit that returned
/// before it began, whichever process made it, and never part of one.
///
/// A reader serves one thread at a time; make one for each. It may outlive its Index. The views
/// that it returns stay valid and unchanged until `release` or its end, so it holds on to the disk
/// space of the segments that they lie in. A compressed value takes its full size in memory until
/// then, each time that it is looked up. So call `release` now and then.
///
/// Lookups verify checksums and throw ErrorCode::damaged rather than give a wrong answer.
class HASHDEX_API Reader {
 public:
  Reader(Reader&& other) noexcept;
  Reader& operator=(Reader&& other) noexcept;
  ~Reader();

  [[nodiscard]] std::optional<std::string_view> get(std::string_view key) {
    const std::string_view value = find(key);
    return value.data() != nullptr ? std::optional(value) : std::nullopt;
  }
  [[nodiscard]] bool contains(std::string_view key) { return get(key).has_value(); }

  /// Does `values[i] = get(keys[i])` in order, but overlaps the waits for memory. The spans must
  /// have the same length.
  void get_many(std::span<const std::string_view> keys,
                std::span<std::optional<std::string_view>> values);

  /// Ends the views that it has returned, and lets go of files that have been replaced. It goes on
  /// with whatever its Index has now, also after Index::refresh.
  void release();

 private:
  friend class Index;
  class State;
  explicit Reader(std::unique_ptr<State> state);

  // The data is null if the key is absent. Unlike an optional, this is returned in registers.
  [[nodiscard]] std::string_view find(std::string_view key);

  std::unique_ptr<State> state_;
};

struct Item {
  std::string_view key;
  std::string_view value;
};

/// Visits each key of an index once, with the value that it had when Index::begin was called,
/// whatever is written or compacted meanwhile. The order is unspecified. Beside a writer it needs
/// memory for the keys that change while it runs.
///
/// An iterator serves one thread at a time and may outlive its Index. Items stay valid while it
/// lives, unless it is released; so the values of a compressed index add up in memory. If a live
/// record is damaged or the table is out of date, advancing throws ErrorCode::damaged, at the
/// latest in place of reaching the end. Once it has thrown, it throws the same at every step.
class HASHDEX_API Iterator {
 public:
  using value_type = Item;
  using difference_type = std::ptrdiff_t;

  Iterator(Iterator&& other) noexcept;
  Iterator& operator=(Iterator&& other) noexcept;
  ~Iterator();

  const Item& operator*() const noexcept { return *item_; }
  const Item* operator->() const noexcept { return &*item_; }
  Iterator& operator++();
  void operator++(int) { ++*this; }
  bool operator==(std::default_sentinel_t /*end*/) const noexcept { return !item_; }

  /// That of the present item.
  [[nodiscard]] Deadline deadline() const;

  /// Lets the next step end the present item and all before it, and so reuse their memory.
  void release() noexcept;

 private:
  friend class Index;
  class State;
  explicit Iterator(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
  std::optional<Item> item_;
};

}  // namespace hashdex
