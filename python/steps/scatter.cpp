#include "base/stored_columns.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/unicode.hpp"
#include "cli/loading/file_listener.hpp"
#include "cli/loading/read_flags.hpp"
#include "cli/loading/stored_columns.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"
#include "job.hpp"
#include "sharded/run.hpp"

namespace hashdex::cli {
namespace {

// Takes the records that a load would give to its builder.
class Scatterer final : public FileListener {
 public:
  explicit Scatterer(sharded::RunWriter& run) : run_(run) {}

  [[nodiscard]] std::uint64_t accepted_rows() const override { return rows_; }

  /// Those of the key and value columns; empty if the file has none.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

 private:
  void on_record(std::string_view key, std::string_view value, std::uint64_t line) override {
    run_.add({key, value, line});
    ++rows_;
  }

  void on_columns(std::span<const std::string> names) override {
    names_.assign(names.begin(), names.end());
  }

  sharded::RunWriter& run_;
  std::uint64_t rows_ = 0;
  std::vector<std::string> names_;
};

ExitStatus run_scatter(const Arguments& arguments) {
  die_with_parent();
  const io::File file = io::File::create(arguments.operand("INDEX"));
  sharded::RunWriter run(file, shard_count_from(arguments));
  Scatterer scatterer(run);
  scatterer.read_files(arguments, read_options_from);
  run.finish();
  std::string compared;  // The names as a load compares them between files.
  for (const std::string& name : scatterer.names())
    compared += (compared.empty() ? "" : ",") + json_string(printable(formats::fold_name(name)));
  const Columns columns =
      scatterer.names().empty() ? Columns{} : columns_from(scatterer.names(), arguments);
  standard_output().write(
      fmt::format(R"({{"rows":{},"rejected":{},"columns":[{}],"stored_columns":"{}"}})",
                  scatterer.accepted_rows(), scatterer.rejected_rows(), compared,
                  formats::to_hex(encode_columns(columns))));
  return ExitStatus::done;
}

const Registration scatter_step({
    .name = "scatter",
    .topic = Topic::upkeep,
    .summary = "Parse a file into a run, and print its counts and columns as JSON",
    .operands = {{"INDEX", "The new run, which takes the place of a load's index"},
                 {"FILE", "The input"}},
    .flags = join({job_flags(), {rejects_flag()}}),
    .examples = {},
    .run = run_scatter,
});

}  // namespace
}  // namespace hashdex::cli
