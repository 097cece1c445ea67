#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cli/loading/file_listener.hpp"
#include "cli/loading/glimpse.hpp"
#include "cli/loading/origins.hpp"
#include "cli/loading/value_lists.hpp"
#include "hashdex/builder.hpp"

namespace hashdex::cli {

/// Feeds the records of files to a builder.
class Loader : public FileListener {
 public:
  /// The records go by way of `lists`, and are shown to `glimpse`, unless those are null.
  /// `deadline` is for those to which their file gives none.
  Loader(Builder& builder, ValueLists* lists, Glimpse* glimpse, Deadline deadline)
      : builder_(builder), lists_(lists), glimpse_(glimpse), usual_deadline_(deadline) {}

  /// The names of each file's key and value columns; empty for a file that has none.
  [[nodiscard]] const std::vector<std::vector<std::string>>& names() const { return names_; }

  /// Commits. Throws Failure with the file and line of a duplicate that is not allowed.
  BuildReport finish();

  [[nodiscard]] std::uint64_t accepted_rows() const override { return origins_.count(); }

  /// A notice if most rows were lost to a few keys; otherwise empty.
  [[nodiscard]] std::string collapse_notice(const BuildReport& report) const;

 private:
  void on_file(const std::string& name) override;
  void on_deadline(std::optional<std::int64_t> milliseconds) override;
  void on_record(std::string_view key, std::string_view value, std::uint64_t line) override;
  void on_columns(std::span<const std::string> names) override;
  void on_keys(const formats::KeyFindings& findings) override;

  Builder& builder_;
  ValueLists* lists_;
  Glimpse* glimpse_;
  Deadline usual_deadline_;
  Deadline deadline_ = never;
  std::vector<std::vector<std::string>> names_;
  Origins origins_;
  std::vector<std::string> first_columns_;
  formats::KeyFindings keys_;  ///< Of the file with the most rows surveyed.
};

}  // namespace hashdex::cli
