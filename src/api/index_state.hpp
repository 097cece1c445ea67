#pragma once

#include "backends/open.hpp"
#include "hashdex/index.hpp"

namespace hashdex {

struct Index::State : backends::OpenIndex {
  using OpenIndex::OpenIndex;
};

/// How the rest of the API reaches behind an Index.
class Internals {
 public:
  [[nodiscard]] static std::shared_ptr<const backends::Backend> backend(const Index& index) {
    return index.state().backend()->share();
  }

  /// Returns `use(backend, pins)`, and keeps the backend alive meanwhile without taking a lock.
  template <typename Use>
  [[gnu::always_inline]] static auto with_backend(const Index& index, const Use& use) {
    if (!index.state_) refuse_closed();
    io::ThreadPins& pins = io::ThreadPins::own();
    const io::ThreadPins::Scope scope(pins, io::ThreadPins::handle);
    return use(pins.pin(io::ThreadPins::handle, *index.state_->backend()), pins);
  }

  /// Returns `use(value)`, where the value's data is null if the key is absent.
  template <typename Use>
  [[gnu::always_inline]] static auto with_value(const Index& index, std::string_view key,
                                                const Use& use) {
    return with_backend(index, [&](const backends::Backend& backend, io::ThreadPins& pins) {
      const io::ThreadPins::Scope scope(pins, io::ThreadPins::index);
      return use(backend.find(key, pins));
    });
  }

  [[noreturn]] static void refuse_closed();
};

}  // namespace hashdex
