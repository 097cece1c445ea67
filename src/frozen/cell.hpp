#pragma once

#include <cstdint>

#include "frozen/record.hpp"

// Where most records are short and alike, each slot of the perfect hash is a cell that holds its
// record, so a hit waits for memory once. A record that does not fit stays before the partitions,
// and its cell refers to it. All cells of a file have one size, and are filled up with zeros:
//
//   uniform cell   | checksum | key | value |               the file's header gives the lengths
//   padded cell    | checksum | lengths | key | value |     a short record
//
// A cell that refers to a record has, where the key would begin, a slot as in a slot line, and its
// checksum is XORed with `reference_mark`. An empty cell refers to offset 0. Telling the kinds
// apart by the checksum saves a byte, and a test in each lookup.

namespace hashdex::frozen {

inline constexpr std::uint32_t reference_mark = 0x9e37'79b9;

/// What the slots of a file are. The lookup is compiled once for each.
enum class SlotKind { reference, uniform_cell, padded_cell };

/// A file's cells, as its header describes them.
struct CellShape {
  /// Beyond this, the cells that must stay empty take about as much room as slots would.
  static constexpr std::uint8_t max_bytes = 254;
  /// As both lengths, it says that each cell gives its own.
  static constexpr std::uint8_t varying = 255;

  std::uint8_t bytes = 0;  ///< 0 if the file has no cells.
  std::uint8_t key_bytes = 0;
  std::uint8_t value_bytes = 0;

  [[nodiscard]] constexpr bool lengths_vary() const {
    return key_bytes == varying && value_bytes == varying;
  }

  [[nodiscard]] constexpr SlotKind kind() const {
    if (bytes == 0) return SlotKind::reference;
    return lengths_vary() ? SlotKind::padded_cell : SlotKind::uniform_cell;
  }

  /// What precedes the key.
  [[nodiscard]] constexpr std::uint64_t header_bytes() const {
    return lengths_vary() ? short_header_bytes : checksum_bytes;
  }

  /// Room for the widest reference.
  [[nodiscard]] constexpr std::uint8_t min_bytes() const {
    return static_cast<std::uint8_t>(header_bytes() + sizeof(std::uint64_t));
  }

  [[nodiscard]] constexpr bool fits(std::uint64_t key_length, std::uint64_t value_length) const {
    return header_bytes() + key_length + value_length <= bytes &&
           (lengths_vary() || (key_length == key_bytes && value_length == value_bytes));
  }

  [[nodiscard]] constexpr bool fits(const Record& record) const {
    return !record.is_compressed && fits(record.key.size(), record.value.size());
  }
};

enum class CellKind { record, reference, damaged };

}  // namespace hashdex::frozen
