#include "cli/loading/joiner.hpp"

#include <algorithm>
#include <utility>

#include "cli/formats/csv/quoting.hpp"
#include "cli/formats/text/utf8.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

using Form = formats::Heading::Form;

constexpr std::size_t max_waiting_rows = 512;
constexpr std::size_t max_waiting_bytes = std::size_t{256} * 1024;

}  // namespace

Joiner::Joiner(Reader reader, std::string column, Kept kept, Output& output)
    : reader_(std::move(reader)), column_(std::move(column)), kept_(kept), output_(output) {}

void Joiner::on_heading(const formats::Heading& heading) {
  const auto is_taken = [&](const std::string& name) {
    return std::ranges::count(heading.names, name) > 0;
  };
  if (is_taken(column_)) {
    std::string other = column_ + "_2";
    while (is_taken(other)) other += '_';
    throw formats::FormatError(
        fmt::format("the table has a column {} already; name the new one with --as",
                    excerpt(column_)),
        {{{"--as", other}}});
  }
  form_ = heading.form;
  delimiter_ = heading.delimiter;
  if (heading.header.empty()) return;
  append_row({}, heading.header, column_);
  output_.write(std::exchange(text_, {}));
}

void Joiner::on_record(std::string_view key, std::string_view row, std::uint64_t /*line*/) {
  const std::size_t key_end = waiting_bytes_.append(key).size();
  waiting_.push_back({key_end, waiting_bytes_.append(row).size()});
  ++rows_;
  if (waiting_.size() == max_waiting_rows || waiting_bytes_.size() > max_waiting_bytes) flush();
}

void Joiner::flush() {
  const std::string_view bytes = waiting_bytes_;
  keys_.clear();
  std::size_t start = 0;
  for (const auto [key_end, row_end] : waiting_) {
    keys_.push_back(bytes.substr(start, key_end - start));
    start = row_end;
  }
  values_.resize(keys_.size());
  reader_.get_many(keys_, values_);
  for (std::size_t at = 0; at < waiting_.size(); ++at) {
    const bool matched = values_[at].has_value();
    if (matched) ++matched_rows_;
    if (kept_ == (matched ? Kept::unmatched : Kept::matched)) continue;
    const auto [key_end, row_end] = waiting_[at];
    append_row(keys_[at], bytes.substr(key_end, row_end - key_end), values_[at].value_or(""));
    if (text_.size() > max_waiting_bytes) output_.write(std::exchange(text_, {}));
  }
  output_.write(text_);
  text_.clear();
  waiting_.clear();
  waiting_bytes_.clear();
  reader_.release();
}

void Joiner::on_pause() {
  flush();
  output_.flush();
}

void Joiner::append_row(std::string_view key, std::string_view row, std::string_view value) {
  if (form_ == Form::objects) {
    // As in a dump, bytes that are not text get a member of another name.
    const bool is_text = formats::is_utf8(value);
    text_.append(row.substr(0, row.size() - 1)) += ',';
    formats::append_json_string(text_, is_text ? column_ : column_ + "_hex");
    formats::append_json_string(text_ += ':', is_text ? value : formats::to_hex(value));
    text_ += "}\n";
    return;
  }
  if (form_ == Form::delimited) {
    text_ += row;
  } else {
    formats::append_csv_field(text_, key, delimiter_);
    if (form_ == Form::pairs) formats::append_csv_field(text_ += delimiter_, row, delimiter_);
  }
  formats::append_csv_field(text_ += delimiter_, value, delimiter_);
  text_ += '\n';
}

}  // namespace hashdex::cli
