#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "compression/arena.hpp"
#include "compression/dictionary.hpp"
#include "frozen/header.hpp"
#include "hashdex/columns.hpp"
#include "io/mapped_file.hpp"

namespace hashdex::frozen {

/// What a frozen file holds beside its records: the columns and the compression dictionary. Every
/// compressed value depends on it, so the file has two copies, one at each end, and either will do.
///
/// It is read on first use. A Finder owns it, and any thread may call it.
class Annex {
 public:
  /// One copy. `header` gives the sizes of the two parts, and the salt.
  [[nodiscard]] static std::string encode(const Header& header, std::string_view columns,
                                          std::string_view dictionary);

  Annex(const io::MappedFile& mapping, const Header& header);
  Annex(const Annex&) = delete;
  Annex& operator=(const Annex&) = delete;
  ~Annex() { delete dictionary_.load(); }

  /// Where the copies begin.
  [[nodiscard]] const std::array<std::uint64_t, 2>& copies() const { return copies_; }
  [[nodiscard]] bool is_intact(std::uint64_t copy) const;

  /// These throw ErrorCode::damaged if neither copy is intact, or what they decode is malformed.
  [[nodiscard]] std::optional<Columns> columns() const;
  [[nodiscard]] std::string_view decompress(std::string_view stored,
                                            compression::Arena& arena) const;

 private:
  [[nodiscard]] std::string_view intact_copy() const;
  [[nodiscard]] const compression::Dictionary& dictionary() const;

  const io::MappedFile& mapping_;
  std::uint64_t salt_;
  std::uint64_t columns_bytes_;
  std::uint64_t dictionary_bytes_;
  std::array<std::uint64_t, 2> copies_;
  /// Set without a lock, which a forked child might find held.
  mutable std::atomic<const compression::Dictionary*> dictionary_ = nullptr;
};

}  // namespace hashdex::frozen
