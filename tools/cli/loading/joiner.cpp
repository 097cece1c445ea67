#include "cli/loading/joiner.hpp"

#include <algorithm>
#include <utility>

#include "cli/formats/csv/quoting.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

using Form = formats::Heading::Form;

constexpr std::size_t max_waiting_rows = 512;
constexpr std::size_t max_waiting_bytes = std::size_t{256} * 1024;

}  // namespace

Joiner::Joiner(Reader reader, Additions additions, Kept kept, Output& output)
    : reader_(std::move(reader)),
      additions_(std::move(additions)),
      cells_(additions_.names.size()),
      kept_(kept),
      output_(output) {}

void Joiner::on_heading(const formats::Heading& heading) {
  const auto is_taken = [&](const std::string& name) {
    return std::ranges::count(heading.names, name) > 0;
  };
  if (const auto name = std::ranges::find_if(additions_.names, is_taken);
      name != additions_.names.end()) {
    std::string other = additions_.splitter ? "index_" : *name + "_2";
    while (is_taken(other)) other += '_';
    throw formats::FormatError(
        fmt::format("the table has a column {} already; {} with --as", excerpt(*name),
                    additions_.splitter ? "give the new ones a prefix" : "name the new one"),
        {{{"--as", other}}});
  }
  form_ = heading.form;
  delimiter_ = heading.delimiter;
  if (heading.header.empty()) return;
  for (std::size_t at = 0; at < cells_.size(); ++at) cells_[at] = {additions_.names[at]};
  append_row({}, heading.header);
  output_.write(std::exchange(text_, {}));
}

void Joiner::on_record(std::string_view key, std::string_view row, std::uint64_t /*line*/) {
  const std::size_t key_end = waiting_bytes_.append(key).size();
  waiting_.push_back({key_end, waiting_bytes_.append(row).size()});
  ++rows_;
  if (waiting_.size() == max_waiting_rows || waiting_bytes_.size() > max_waiting_bytes) flush();
}

void Joiner::flush() {
  // If a value does not fit the columns, no row may be waiting still and so be written twice.
  const std::vector<Waiting> waiting = std::exchange(waiting_, {});
  const std::string_view bytes = waiting_bytes_;
  keys_.clear();
  std::size_t start = 0;
  for (const auto [key_end, row_end] : waiting) {
    keys_.push_back(bytes.substr(start, key_end - start));
    start = row_end;
  }
  values_.resize(keys_.size());
  reader_.get_many(keys_, values_);
  for (std::size_t at = 0; at < waiting.size(); ++at) {
    const bool matched = values_[at].has_value();
    if (matched) ++matched_rows_;
    if (kept_ == (matched ? Kept::unmatched : Kept::matched)) continue;
    const auto [key_end, row_end] = waiting[at];
    append_joined(keys_[at], bytes.substr(key_end, row_end - key_end), values_[at]);
    if (text_.size() > max_waiting_bytes) output_.write(std::exchange(text_, {}));
  }
  output_.write(text_);
  text_.clear();
  waiting_bytes_.clear();
  reader_.release();
}

void Joiner::on_pause() {
  flush();
  output_.flush();
}

void Joiner::append_joined(std::string_view key, std::string_view row,
                           std::optional<std::string_view> value) {
  if (!value || !additions_.splitter) {
    for (Cell& cell : cells_) {
      cell.text = value.value_or("");
      cell.json = value ? "" : "null";
    }
    return append_row(key, row);
  }
  for (const Cells& found : additions_.splitter->split(key, *value)) {
    for (std::size_t at = 0; at < cells_.size(); ++at) cells_[at] = found[additions_.columns[at]];
    append_row(key, row);
  }
}

void Joiner::append_row(std::string_view key, std::string_view row) {
  if (form_ == Form::objects) {
    text_ += row.substr(0, row.size() - 1);
    for (std::size_t at = 0; at < cells_.size(); ++at)
      append_cell_member(text_ += ',', additions_.names[at], cells_[at]);
    text_ += "}\n";
    return;
  }
  if (form_ == Form::delimited) {
    text_ += row;
  } else {
    formats::append_csv_field(text_, key, delimiter_);
    if (form_ == Form::pairs) formats::append_csv_field(text_ += delimiter_, row, delimiter_);
  }
  for (const Cell& cell : cells_)
    formats::append_csv_field(text_ += delimiter_, cell.text, delimiter_);
  text_ += '\n';
}

}  // namespace hashdex::cli
