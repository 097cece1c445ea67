#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "frozen/header.hpp"

namespace hashdex::frozen {

/// Reads the records and cells of one file, whatever its version, and writes those of the latest.
/// An `offset` is the distance of the record or cell from the start of the file.
class Codec {
 public:
  explicit Codec(const Header& header)
      : is_old_(header.is_old()),
        cells_(header.cells),
        salt_(header.salt),
        secret_(header.secret) {}

  [[nodiscard]] const hashing::Secret& secret() const { return secret_; }

  /// Reads the record that begins `bytes`, without verifying it. Returns its size, or 0 if none
  /// fits there.
  [[nodiscard]] std::size_t parse(std::string_view bytes, Record& record) const;

  /// Whether the bytes that `parse` has read as `record` pass their checksum.
  [[nodiscard]] bool is_intact(std::string_view encoded, std::uint64_t offset,
                               const Record& record) const;

  /// Verifies a cell, and fills in `record` if it holds one.
  [[nodiscard]] CellKind read_cell(const char* cell, std::uint64_t offset, Record& record) const;

  /// `out` has `record.size_bytes()`.
  void write(const Record& record, std::span<char> out, std::uint64_t offset) const;

  /// Fills a cell with a record that fits. Until `seal_cell`, a checksum field that is not 0 tells
  /// it from a reference.
  void write_cell(const Record& record, char* cell) const;

  /// Gives a cell its checksum, once its place is known.
  void seal_cell(char* cell, std::uint64_t offset) const;

 private:
  [[nodiscard]] bool parse_cell(const char* cell, Record& record) const;
  [[nodiscard]] std::uint32_t checksum(const Record& record, std::uint64_t offset,
                                       const char* end) const;

  bool is_old_;
  CellShape cells_;
  Salt salt_;
  hashing::Secret secret_;
};

}  // namespace hashdex::frozen
