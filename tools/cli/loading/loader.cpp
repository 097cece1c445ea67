#include "cli/loading/loader.hpp"

#include <algorithm>
#include <set>

#include "cli/failure.hpp"
#include "cli/formats/text/unicode.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {

BuildReport Loader::finish() {
  if (lists_ != nullptr) lists_->finish(builder_, usual_deadline_);
  try {
    BuildReport report = builder_.finish();
    report.duplicates = accepted_rows() - report.stored;  // The builder saw each list only once.
    return report;
  } catch (const DuplicateKeyError& error) {
    throw Failure(fmt::format(
        "{}: duplicate key {}, which an earlier row or the index has already; --on-duplicate last "
        "or first chooses a value",
        origins_.describe(error.position()), excerpt(error.key())));
  }
}

void Loader::on_file(const std::string& name) {
  origins_.start_file(name);
  names_.emplace_back();
  deadline_ = usual_deadline_;
}

void Loader::on_deadline(std::optional<std::int64_t> milliseconds) {
  if (lists_ != nullptr) FileListener::on_deadline(milliseconds);
  deadline_ = milliseconds ? Deadline(std::chrono::milliseconds(*milliseconds)) : usual_deadline_;
}

void Loader::on_record(std::string_view key, std::string_view value, std::uint64_t line) {
  lists_ != nullptr ? lists_->add(key, value, line) : builder_.add_until(key, value, deadline_);
  origins_.add(line);
  if (glimpse_ != nullptr) glimpse_->add(key, value);
}

void Loader::on_keys(const formats::KeyFindings& findings) {
  if (findings.rows > keys_.rows) keys_ = findings;
}

std::string Loader::collapse_notice(const BuildReport& report) const {
  // Rows that merely replace those of an earlier load are duplicates too, but do not collapse.
  const std::uint64_t rows = accepted_rows();
  const bool few_in_all = 2 * report.keys < rows;
  const bool few_at_first = 2 * keys_.distinct_keys < keys_.rows && 2 * report.duplicates > rows;
  if (lists_ != nullptr || !(few_in_all || few_at_first)) return {};
  std::string notice =
      "warning: most rows repeat a key, so their values are lost; --on-duplicate all keeps them";
  if (keys_.unique_column.empty())
    return notice + ", and several --key flags make a key of several columns";
  return fmt::format("{}. Column {} is unique{}: --key {}", notice, excerpt(keys_.unique_column),
                     keys_.rows < rows ? " in the first " + counted(keys_.rows, "row") : "",
                     shell_word(keys_.unique_column));
}

// Columns that go by position would mix up files that have the same ones in another order.
void Loader::on_columns(std::span<const std::string> names) {
  names_.back().assign(names.begin(), names.end());
  if (first_columns_.empty()) first_columns_.assign(names.begin(), names.end());
  std::vector<std::string> these;
  std::vector<std::string> first;
  for (const std::string& name : names) these.push_back(formats::fold_name(name));
  for (const std::string& name : first_columns_) first.push_back(formats::fold_name(name));
  if (these == first ||
      std::multiset(these.begin(), these.end()) != std::multiset(first.begin(), first.end())) {
    return;
  }
  std::string values = first_columns_[1];
  for (const std::string& name : std::span(first_columns_).subspan(2)) values += ',' + name;
  throw formats::FormatError(
      "the columns are those of the first file in another order; name them with --key and --value",
      {{{"--key", first_columns_[0]}, {"--value", values}}});
}

}  // namespace hashdex::cli
