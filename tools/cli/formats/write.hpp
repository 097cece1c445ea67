#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "cli/formats/format.hpp"
#include "cli/formats/text/stream.hpp"

namespace hashdex::formats {

/// Writes records in a format that read_records reads back. The sink gets whole rows.
class RecordWriter {
 public:
  /// Writes the header. LMDB's must reserve room, so `expected_bytes` is about what the records
  /// take in a store; too much does no harm.
  RecordWriter(Sink& sink, Format format, std::uint64_t expected_bytes);

  /// Throws FormatError for a record that the format cannot hold. Only JSON Lines keeps a deadline,
  /// which is in milliseconds since 1970.
  void write(std::string_view key, std::string_view value,
             std::optional<std::int64_t> deadline = {});

  /// Writes the trailer.
  void finish();

 private:
  Sink& sink_;
  Format format_;
  std::string row_;
};

/// A row of any width with its line end, as Format::csv, tsv or spreadsheet writes its cells.
[[nodiscard]] std::string table_row(std::span<const std::string> cells, Format format);

}  // namespace hashdex::formats
