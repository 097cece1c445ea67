#pragma once

#include <cstring>
#include <limits>
#include <new>
#include <string>
#include <type_traits>

#include "hashdex/hashdex.h"
#include "hashdex/index.hpp"

// What every function of the C interface needs: checked arguments, and statuses for exceptions.

struct HashdexIndex : hashdex::Index {};

namespace hashdex::c {

[[nodiscard]] HashdexStatus status_for(ErrorCode code);

/// Makes `text` this thread's error text, and returns the status.
HashdexStatus fail_with(HashdexStatus status, const char* text) noexcept;

/// Runs `work`, which returns nothing or whether it found a key, and turns exceptions into
/// statuses.
template <typename Work>
HashdexStatus guarded(const Work& work) noexcept {
  try {
    if constexpr (std::is_void_v<decltype(work())>) {
      work();
      return HASHDEX_OK;
    } else {
      return work() ? HASHDEX_OK : HASHDEX_ABSENT;
    }
  } catch (const Error& error) {
    return fail_with(status_for(error.code()), error.what());
  } catch (const std::bad_alloc&) {
    return fail_with(HASHDEX_NO_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return fail_with(HASHDEX_IO, error.what());
  }
}

[[noreturn]] void refuse_null(const char* name);
[[noreturn]] void refuse_negative_length(const char* name);

template <typename Object>
Object& required(Object* pointer, const char* name) {
  if (pointer == nullptr) refuse_null(name);
  return *pointer;
}

inline std::string_view required_bytes(const void* data, std::size_t size, const char* name) {
  if (data != nullptr && size <= max_key_bytes) [[likely]]
    return {static_cast<const char*>(data), size};
  if (size == 0) return "";
  if (size > static_cast<std::size_t>(std::numeric_limits<std::ptrdiff_t>::max())) {
    refuse_negative_length(name);
  }
  return {&required(static_cast<const char*>(data), name), size};
}

/// No key is longer than the limit, so the bytes of such a one are never read: they may not be
/// there.
inline bool can_be_present(std::string_view key) { return key.size() <= max_key_bytes; }

inline Deadline deadline_for(double ttl_seconds) {
  if (ttl_seconds == std::numeric_limits<double>::infinity()) return never;
  return deadline_in(std::chrono::duration<double>(ttl_seconds));
}

template <typename... Outputs>
void clear_outputs(Outputs*... outputs) noexcept {
  ((outputs != nullptr ? void(*outputs = {}) : void()), ...);
}

/// hashdex_increment, for an index or a transaction.
template <typename Target>
HashdexStatus increment_in(Target* target, const char* name, const void* key, std::size_t key_bytes,
                           std::int64_t by, std::int64_t* sum) noexcept {
  clear_outputs(sum);
  return guarded([&] {
    Target& handle = required(target, name);
    const std::int64_t result = handle.increment(required_bytes(key, key_bytes, "key"), by);
    if (sum != nullptr) *sum = result;
  });
}

}  // namespace hashdex::c
