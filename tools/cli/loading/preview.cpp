#include "cli/loading/preview.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "cli/formats/text/utf8.hpp"
#include "cli/loading/file_listener.hpp"
#include "cli/loading/glimpse.hpp"
#include "cli/loading/read_flags.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

constexpr std::size_t previewed_records = 10;

/// A preview must come soon, even of a huge file or an endless pipe.
constexpr std::uint64_t max_previewed_rows = 1'000'000;

struct FilePreview {
  std::string name;
  std::vector<std::string> notes{};
  std::vector<std::string> columns{};
  Glimpse glimpse{previewed_records, std::string::npos};
  std::uint64_t records = 0;
  std::uint64_t rejected = 0;
  bool is_complete = true;
};

class Previewer final : public FileListener {
 public:
  [[nodiscard]] const std::vector<FilePreview>& files() const { return files_; }
  [[nodiscard]] std::uint64_t accepted_rows() const override { return accepted_rows_; }

 private:
  [[nodiscard]] bool writes_rejects() const override { return false; }
  void on_deadline(std::optional<std::int64_t> /*milliseconds*/) override {}
  void on_file(const std::string& name) override { files_.push_back({name}); }
  void on_note(const std::string& note) override { files_.back().notes.push_back(note); }
  void on_columns(std::span<const std::string> names) override {
    files_.back().columns.assign(names.begin(), names.end());
  }
  void on_record(std::string_view key, std::string_view value, std::uint64_t /*line*/) override {
    count(files_.back().records);
    ++accepted_rows_;
    files_.back().glimpse.add(key, value);
  }
  void on_reject(const formats::FormatError& reason) override {
    count(files_.back().rejected);
    FileListener::on_reject(reason);
  }

  void count(std::uint64_t& rows) {
    FilePreview& file = files_.back();
    file.is_complete = file.records + file.rejected < max_previewed_rows;
    if (!file.is_complete) throw SampleEnded();
    ++rows;
  }

  std::vector<FilePreview> files_;
  std::uint64_t accepted_rows_ = 0;
};

std::string preview_as_text(const FilePreview& file) {
  std::string text;
  for (const std::string& note : file.notes) text += printable(file.name + ": " + note) + '\n';
  for (const std::string& line : file.glimpse.lines()) text += line + '\n';
  return text + fmt::format("{}: {} and {} rejected{}; nothing was written\n", printable(file.name),
                            counted(file.records, "record"), with_commas(file.rejected),
                            file.is_complete ? "" : " so far, where the preview stops");
}

std::string json_array_of(std::span<const std::string> texts) {
  std::vector<std::string> elements;
  std::ranges::transform(texts, std::back_inserter(elements), json_string);
  return fmt::format("[{}]", fmt::join(elements, ","));
}

/// Bytes that are not UTF-8 are given as `dump` gives them.
std::string previewed_member(std::string_view name, std::string_view bytes) {
  return formats::is_utf8(bytes) ? fmt::format(R"("{}":{})", name, json_string(bytes))
                                 : fmt::format(R"("{}_hex":"{}")", name, formats::to_hex(bytes));
}

std::string preview_as_json(const FilePreview& file, std::size_t key_columns) {
  std::vector<std::string> records;
  for (const auto& [number, key, value] : file.glimpse.records()) {
    records.push_back(fmt::format(R"({{"number":{},{},{}}})", number, previewed_member("key", key),
                                  previewed_member("value", value)));
  }
  const std::span<const std::string> columns = file.columns;
  key_columns = std::min(key_columns, columns.size());
  return fmt::format(R"({{"file":{},"notes":{},"key_columns":{},"value_columns":{},"records":[{}],)"
                     R"("rows":{},"rejected":{},"complete":{}}})"
                     "\n",
                     json_string(file.name), json_array_of(file.notes),
                     json_array_of(columns.first(key_columns)),
                     json_array_of(columns.subspan(key_columns)), fmt::join(records, ","),
                     file.records + file.rejected, file.rejected, file.is_complete);
}

}  // namespace

void preview_load(const Arguments& arguments) {
  Previewer previewer;
  previewer.read_files(arguments, read_options_from);
  const std::size_t key_columns = std::max<std::size_t>(1, arguments.all("--key").size());
  for (const FilePreview& file : previewer.files()) {
    standard_output().write(arguments.has("--json") ? preview_as_json(file, key_columns)
                                                    : preview_as_text(file));
  }
}

}  // namespace hashdex::cli
