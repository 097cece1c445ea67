#include "cli/opening.hpp"
#include "cli/system/output.hpp"
#include "cli/system/progress.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

void print_line(const std::string& line) { standard_output().write(printable(line) + '\n'); }

ExitStatus verify(const std::string& path) {
  ProgressMeter meter("checking");
  Index index = open_for_reading(path, meter.callback());
  const CheckReport report = index.check();
  const bool frozen = index.stats().frozen;
  index.close();
  if (report.problems.empty()) {
    print_line(fmt::format("{}: ok, {} and {}", path, counted(report.records, "record"),
                           counted(report.keys, "key")));
    return ExitStatus::done;
  }
  for (const auto& [file, description] : report.problems) {
    print_line(file.string() + ": " + description);
  }
  say(fmt::format("hashdex: {} is damaged; {}", path,
                  frozen
                      ? "freeze its source again"
                      : "`hashdex check --repair " + shell_word(path) + "` saves what is intact"));
  return ExitStatus::damaged;
}

ExitStatus repair(const std::string& path, Options options) {
  ProgressMeter meter("repairing");
  options.progress = meter.callback();
  const RepairReport report = Index::repair(path, options);
  for (const Loss& loss : report.losses) {
    print_line(fmt::format(
        "lost {} at offset {} of {}{}", counted(loss.length_bytes, "byte"), loss.offset_bytes,
        loss.file.filename().string(),
        loss.likely_key.empty() ? "" : ", likely from the key " + excerpt(loss.likely_key)));
  }
  print_line(fmt::format("{}: repaired, with {}; {}", path, counted(report.keys, "key"),
                         report.losses.empty()
                             ? "nothing was lost"
                             : "a key whose last write was lost is as it was before that write"));
  if (!report.damaged_original.empty()) {
    print_line("the damaged records are kept in " + report.damaged_original.string());
  }
  return ExitStatus::done;
}

ExitStatus run_check(const Arguments& arguments) {
  const std::string& path = arguments.operand("INDEX");
  if (!arguments.has("--repair")) return verify(path);
  try {
    return repair(path, options_from(arguments, Access::read_write));
  } catch (const Error& error) {
    // The library's remedy, to open the index as a shared writer, does not apply.
    if (error.code() != ErrorCode::busy) throw;
    throw Failure(path +
                      ": the index is in use by a writer, and a repair needs it to itself; stop "
                      "all its writers (--wait SECONDS waits for them)",
                  ExitStatus::refused);
  }
}

const Registration check_command({
    .name = "check",
    .topic = Topic::upkeep,
    .summary = "Verify every record, or repair the index",
    .details = "The exit status is 3 if it finds damage, and 0 once that is repaired. A repair "
               "needs every writer, even a shared one, to have closed the index.",
    .operands = {index_operand()},
    .flags =
        {
            {"--repair", "",
             "Rebuild the table; of damaged records, save all that are intact, keep the original "
             "and say what was lost"},
            wait_flag(),
        },
    .examples =
        {
            {"hashdex check words.hdx", "Changes nothing, and may run beside a writer."},
            {"hashdex check words.hdx --repair", "Makes a damaged index usable again."},
        },
    .run = run_check,
});

}  // namespace
}  // namespace hashdex::cli
