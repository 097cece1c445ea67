#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "base/bytes.hpp"
#include "compression/per_thread.hpp"

namespace hashdex::compression {

/// Memory for decompressed values, all of which stays in place until `clear`. It allocates nothing
/// until it is used. For one thread at a time.
class Arena {
 public:
  static constexpr std::size_t block_bytes = 64 * kibibyte;

  /// For a value that is copied at once: the calling thread's own arena, which each call clears.
  [[nodiscard]] static Arena& scratch() {
    Arena& arena = per_thread<create, destroy>();
    arena.clear();
    return arena;
  }

  /// The bytes are not initialised. Their address is never null, even if there are none.
  [[nodiscard]] std::span<char> allocate(std::size_t bytes) {
    // A long value gets memory of its own, so that at most a quarter of a block is left unused.
    if (bytes > block_bytes / 4) return {add(long_values_, bytes), bytes};
    if (blocks_.empty() || bytes > block_bytes - used_bytes_) {
      add(blocks_, block_bytes);
      used_bytes_ = 0;
    }
    used_bytes_ += bytes;
    return {blocks_.back().get() + used_bytes_ - bytes, bytes};
  }

  /// Frees everything but one block, which the next values reuse.
  void clear() noexcept {
    long_values_.clear();
    while (blocks_.size() > 1) blocks_.pop_back();
    used_bytes_ = 0;
  }

 private:
  using Pieces = std::vector<std::unique_ptr<char[]>>;

  static Arena* create() { return new Arena; }
  static void destroy(Arena* arena) { delete arena; }

  static char* add(Pieces& pieces, std::size_t bytes) {
    return pieces.emplace_back(std::make_unique_for_overwrite<char[]>(bytes)).get();
  }

  Pieces blocks_;
  Pieces long_values_;
  std::size_t used_bytes_ = 0;  ///< Of the last block.
};

}  // namespace hashdex::compression
