#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/reading.hpp"
#include "cli/loading/file_listener.hpp"
#include "cli/system/output.hpp"
#include "hashdex/reader.hpp"

namespace hashdex::cli {

/// The rows that a join writes.
enum class Kept { matched, unmatched, all };

/// Writes the rows of a file, read as ValueFormat::row, each with the value that an index has for
/// its key. It gathers some rows first, so that their lookups can overlap, but none across a pause
/// in the input.
class Joiner : public FileListener {
 public:
  /// `column` is the name for the values.
  Joiner(Reader reader, std::string column, Kept kept, Output& output);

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

  void append_row(std::string_view key, std::string_view row, std::string_view value);

  Reader reader_;
  std::string column_;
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
