#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "hashdex/expiry.hpp"
#include "hashdex/export.h"

namespace hashdex {

/// Puts and erases that Index::commit applies in order, all or none. A batch copies its arguments
/// and belongs to no index. It is not thread-safe.
class HASHDEX_API Batch {
 public:
  /// These throw ErrorCode::invalid_argument for a key or value past its limit.
  void put(std::string_view key, std::string_view value);
  void put_until(std::string_view key, std::string_view value, Deadline deadline);
  void erase(std::string_view key);

  /// The number of puts and erases.
  [[nodiscard]] std::size_t size() const noexcept { return size_; }
  [[nodiscard]] bool empty() const noexcept { return size_ == 0; }
  void clear() noexcept;

 private:
  friend class Index;

  std::string records_;
  std::size_t size_ = 0;
};

}  // namespace hashdex
