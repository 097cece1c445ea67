#include "cli/loading/glimpse.hpp"

#include "cli/text.hpp"

namespace hashdex::cli {

void Glimpse::add(std::string_view key, std::string_view value) {
  if (records_.size() <= first_records_) records_.emplace_back();
  Record& record = records_.back();
  record.number = ++count_;
  record.key = key.substr(0, max_bytes_);
  record.value = value.substr(0, max_bytes_);
}

std::vector<std::string> Glimpse::lines() const {
  std::vector<std::string> shown;
  for (const Record& record : records_) {
    if (record.number > shown.size() + 1) shown.emplace_back("  ...");
    shown.push_back("  " + formats::describe_record(record.key, record.value));
  }
  return shown;
}

}  // namespace hashdex::cli
