#include "cli/formats/write.hpp"

#include <fmt/format.h>

#include "cli/formats/csv/quoting.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/lines.hpp"
#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {
namespace {

void append_delimited(std::string& row, std::string_view key, std::string_view value,
                      char delimiter) {
  if (key.empty()) row += "\"\"";
  // Unquoted, this one record would read as a copy of the header.
  key == "key" && value == "value" ? append_quoted(row, key)
                                   : append_csv_field(row, key, delimiter);
  row += delimiter;
  append_csv_field(row, value, delimiter);
}

void append_member(std::string& row, std::string_view name, std::string_view bytes) {
  row.append("\"").append(name);
  if (is_utf8(bytes)) {
    append_json_string(row += "\":", bytes);
  } else {
    row.append("_hex\":\"").append(to_hex(bytes)) += '"';
  }
}

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == text.npos;
}

/// Whether a spreadsheet would run the cell as a formula, or change it as it does 007, 1e3 and
/// numbers of more than 15 digits.
bool needs_text_mark(std::string_view cell) {
  if (cell.find_first_of("\t\r") == 0 || trim(cell).find_first_of("=+-@") == 0) return true;
  if (is_digits(cell)) return cell.size() > 15 || (cell.size() > 1 && cell[0] == '0');
  const std::size_t exponent = cell.find_first_of("eE");
  return exponent != cell.npos && is_digits(cell.substr(0, exponent)) &&
         is_digits(cell.substr(exponent + 1));
}

void append_cell(std::string& row, std::string_view bytes) {
  std::string cell = is_utf8(bytes) ? std::string(bytes) : printable(bytes, "\t\r\n");
  if (needs_text_mark(cell)) cell.insert(0, "'");
  append_quoted(row, cell);
}

}  // namespace

std::string table_row(std::span<const std::string> cells, Format format) {
  std::string row;
  if (format != Format::spreadsheet) {
    append_csv_row(row, cells, format == Format::tsv ? '\t' : ',');
    return (row.empty() ? "\"\"" : row) + '\n';
  }
  for (const std::string& cell : cells) append_cell(row.empty() ? row : row += ',', cell);
  return row + "\r\n";
}

RecordWriter::RecordWriter(Sink& sink, Format format, std::uint64_t expected_bytes)
    : sink_(sink), format_(format) {
  if (format == Format::csv) sink.write("key,value\n");
  if (format == Format::tsv) sink.write("key\tvalue\n");
  if (format == Format::spreadsheet) sink.write("\xEF\xBB\xBFkey,value\r\n");
  if (format == Format::lmdb) {
    // Half-empty pages and mdb_load's many commits take several times the data. A map is sparse.
    const std::uint64_t map_mebibytes = 64 + (expected_bytes >> 20U) * 8;
    sink.write(fmt::format("VERSION=3\nformat=bytevalue\ntype=btree\nmapsize={}\nHEADER=END\n",
                           map_mebibytes << 20U));
  }
}

void RecordWriter::write(std::string_view key, std::string_view value,
                         std::optional<std::int64_t> deadline) {
  row_.clear();
  switch (format_) {
    case Format::csv:
    case Format::tsv:
      append_delimited(row_, key, value, format_ == Format::csv ? ',' : '\t');
      break;
    case Format::jsonl:
      append_member(row_ += '{', "key", key);
      append_member(row_ += ',', "value", value);
      if (deadline) row_ += fmt::format(R"(,"deadline_ms":{})", *deadline);
      row_ += '}';
      break;
    case Format::lines:
      if (key.find_first_of("\r\n") != key.npos) {
        throw FormatError("the key " + excerpt(key) +
                          " holds a line break, so it needs another --format than lines");
      }
      row_ += key;
      break;
    case Format::cdb:
      row_ = fmt::format("+{},{}:", key.size(), value.size());
      row_.append(key).append("->").append(value);
      break;
    case Format::lmdb:
      row_.append(" ").append(to_hex(key)).append("\n ").append(to_hex(value));
      break;
    case Format::spreadsheet:
      append_cell(row_, key);
      append_cell(row_ += ',', value);
      row_ += '\r';
      break;
    case Format::json:
    case Format::env:
    case Format::properties:
      throw FormatError("the " + to_string(format_) + " format is only read; write jsonl");
  }
  sink_.write(row_ += '\n');
}

void RecordWriter::finish() {
  if (format_ == Format::cdb) sink_.write("\n");
  if (format_ == Format::lmdb) sink_.write("DATA=END\n");
}

}  // namespace hashdex::formats
