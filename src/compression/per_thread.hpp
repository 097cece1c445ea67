#pragma once

#include <new>
#include <utility>

namespace hashdex::compression {

/// An object that each thread makes with `create()` on first use, and ends with `destroy(object)`
/// when it ends itself. Unlike a plain thread_local, it may be used from any destructor: the
/// pointer has none, so a use after the thread's object has gone makes another.
template <auto create, auto destroy>
[[nodiscard]] auto& per_thread() {
  thread_local decltype(create()) object = nullptr;
  if (object == nullptr) [[unlikely]] {
    struct Owner {
      ~Owner() { destroy(std::exchange(object, nullptr)); }
    };
    thread_local const Owner owner;
    object = create();
    if (object == nullptr) throw std::bad_alloc();
  }
  return *object;
}

}  // namespace hashdex::compression
