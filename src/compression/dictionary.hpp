#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/bytes.hpp"

struct ZSTD_CDict_s;
struct ZSTD_DDict_s;

namespace hashdex::compression {

inline constexpr std::size_t max_dictionary_bytes = 110 * kibibyte;

/// No shorter value is compressed: the headers of a frame and of its block take five bytes or more.
inline constexpr std::size_t min_compressible_bytes = 10;

/// Makes a dictionary for values like these, in about 10 ms. It takes a 64th of their size at most.
/// There is none for less than 16 KiB of values, or if it would not help, as with random bytes.
[[nodiscard]] std::optional<std::string> train(std::span<const std::string_view> values);

/// Compresses values one at a time, with Zstandard. The stored form of a value is a Zstandard frame
/// that states the value's length and has no dictionary id, no checksum and no magic number.
///
/// Any thread may call the const members. They take no lock, so a forked child may call them too.
class Dictionary {
 public:
  /// `bytes` come from `train`. If they are empty, values are compressed with no dictionary.
  explicit Dictionary(std::string bytes);
  Dictionary(Dictionary&& other) noexcept;
  Dictionary& operator=(Dictionary&& other) noexcept;
  ~Dictionary();

  [[nodiscard]] std::string_view bytes() const { return bytes_; }

  /// Appends the stored form of `value` to `out`, if that is shorter than `value`. Otherwise it
  /// returns false and leaves `out` as it was.
  [[nodiscard]] bool compress(std::string_view value, std::string& out) const;

  /// The length of the value. Nothing if the frame states a length that no value may have, or more
  /// than its blocks can hold, so that a false length never leads to a huge allocation.
  [[nodiscard]] std::optional<std::size_t> original_size(std::string_view stored) const;

  /// Fills `out`, whose size is the `original_size`. Returns false if the frame or the dictionary
  /// is malformed. Not all damage shows so: the caller verifies a checksum first.
  [[nodiscard]] bool decompress(std::string_view stored, std::span<char> out) const;

 private:
  std::string bytes_;
  // Zstandard's tables for the dictionary, each made on first use.
  mutable std::atomic<ZSTD_CDict_s*> for_compressing_ = nullptr;
  mutable std::atomic<ZSTD_DDict_s*> for_decompressing_ = nullptr;
};

}  // namespace hashdex::compression
