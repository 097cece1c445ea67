#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <type_traits>

// Bytes are read as std::string_view and written as std::span<char>. Headers are plain structs that
// are copied to and from files as they are, which gives the little-endian format on these targets.
static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8,
              "hashdex supports 64-bit little-endian targets");

namespace hashdex {

inline constexpr std::uint64_t kibibyte = 1024;
inline constexpr std::uint64_t mebibyte = 1024 * kibibyte;
inline constexpr std::uint64_t gibibyte = 1024 * mebibyte;
inline constexpr std::uint64_t page_bytes = 4 * kibibyte;

/// What is written in aligned pieces of this size, the kernel can cache and map in huge pages. That
/// spares nearly all page faults and most misses of the TLB.
inline constexpr std::uint64_t huge_page_bytes = 2 * mebibyte;

/// A type whose every byte belongs to a field, so that it can be stored and checksummed whole.
template <typename T>
concept Storable = std::has_unique_object_representations_v<T>;

template <Storable T>
[[nodiscard]] T load(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <Storable T>
void store(char* bytes, const T& value) {
  std::memcpy(bytes, &value, sizeof value);
}

template <Storable T>
[[nodiscard]] std::string_view bytes_of(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

template <Storable T>
[[nodiscard]] std::span<char> writable_bytes(std::span<T> values) {
  return {reinterpret_cast<char*>(values.data()), values.size_bytes()};
}

[[nodiscard]] inline std::string_view view_of(std::span<const char> bytes) {
  return {bytes.data(), bytes.size()};
}

/// Compares without a call. There must be as many bytes as the text has.
[[nodiscard, gnu::always_inline]] inline bool begins_with(const char* bytes,
                                                          std::string_view text) {
  const auto agrees = [&]<typename Piece>(Piece, std::size_t at) {
    return load<Piece>(bytes + at) == load<Piece>(text.data() + at);
  };
  const std::size_t size = text.size();
  if (size > 16) {
    using Block [[gnu::vector_size(16)]] = std::uint64_t;
    const auto difference_at = [&](std::size_t at) {
      Block one;
      Block other;
      std::memcpy(&one, bytes + at, sizeof one);
      std::memcpy(&other, text.data() + at, sizeof other);
      return one ^ other;
    };
    Block difference = difference_at(size - 16);
    for (std::size_t at = 0; at < size - 16; at += 16) difference |= difference_at(at);
    return (difference[0] | difference[1]) == 0;
  }
  if (size >= 8) return agrees(std::uint64_t{}, 0) && agrees(std::uint64_t{}, size - 8);
  if (size >= 4) return agrees(std::uint32_t{}, 0) && agrees(std::uint32_t{}, size - 4);
  return size == 0 || (agrees(char{}, 0) && agrees(char{}, size / 2) && agrees(char{}, size - 1));
}

/// Copies without a call if the text is short. Returns the end of the copy.
[[gnu::always_inline]] inline char* copy_to(char* out, std::string_view text) {
  const std::size_t size = text.size();
  const auto copy_both_ends = [&](std::size_t piece_bytes) {
    std::memcpy(out, text.data(), piece_bytes);
    std::memcpy(out + size - piece_bytes, text.data() + size - piece_bytes, piece_bytes);
  };
  if (size >= 8 && size <= 16) {
    copy_both_ends(8);
  } else if (size >= 16 && size <= 32) {
    copy_both_ends(16);
  } else if (size >= 4 && size <= 8) {
    copy_both_ends(4);
  } else {
    text.copy(out, size);
  }
  return out + size;
}

[[nodiscard]] inline bool all_zero(std::string_view bytes) {
  return bytes.empty() ||
         (bytes[0] == 0 && std::memcmp(bytes.data(), bytes.data() + 1, bytes.size() - 1) == 0);
}

}  // namespace hashdex
