#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/reading.hpp"
#include "cli/loading/file_listener.hpp"
#include "cli/loading/stored_columns.hpp"
#include "cli/system/output.hpp"
#include "hashdex/reader.hpp"

namespace hashdex::cli {

/// The rows that a join writes.
enum class Kept { matched, unmatched, all };

/// What a join adds to each row: the whole value, or with a splitter some of its cells.
struct Additions {
  std::vector<std::string> names{};
  std::optional<RowSplitter> splitter{};
  std::vector<std::size_t> columns{};  ///< In the splitter's rows.
};

/// Writes the rows of a file, read as ValueFormat::row, each with the value that an index has for
/// its key. It gathers some rows first, so that their lookups can overlap, but none across a pause
/// in the input.
class Joiner : public FileListener {
 public:
  Joiner(Reader reader, Additions additions, Kept kept, Output& output);

  /// Writes the rows that are still waiting.
  void flush();

  [[nodiscard]] std::uint64_t matched_rows() const { return matched_rows_; }
  [[nodiscard]] std::uint64_t accepted_rows() const override { return rows_; }

 private:
  /// Where a row's parts end in `waiting_bytes_`.
  struct Waiting {
    std::size_t key_end;
    std::size_t row_end;
  };

  void on_heading(const formats::Heading& heading) override;
  void on_record(std::string_view key, std::string_view row, std::uint64_t line) override;
  void on_columns(std::span<const std::string> /*names*/) override {}
  [[nodiscard]] bool answers_as_it_reads() const override { return true; }
  void on_pause() override;

  void append_joined(std::string_view key, std::string_view row,
                     std::optional<std::string_view> value);

  /// Adds `cells_` to the row.
  void append_row(std::string_view key, std::string_view row);

  Reader reader_;
  Additions additions_;
  Cells cells_;
  Kept kept_;
  Output& output_;
  formats::Heading::Form form_ = formats::Heading::Form::delimited;
  char delimiter_ = ',';

  std::string waiting_bytes_;
  std::vector<Waiting> waiting_;
  std::vector<std::string_view> keys_;
  std::vector<std::optional<std::string_view>> values_;
  std::string text_;
  std::uint64_t rows_ = 0;
  std::uint64_t matched_rows_ = 0;
};

}  // namespace hashdex::cli
