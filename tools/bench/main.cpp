#include <fmt/format.h>
#include <sys/prctl.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

#include "harness/clock.hpp"
#include "scenarios/scenarios.hpp"

namespace bench {
namespace {

using Names = std::vector<std::string>;

bool among(const Names& names, std::string_view name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

Names scenario_and_group_names() {
  Names names;
  for (const Scenario& scenario : all_scenarios) {
    if (!among(names, scenario.group)) names.emplace_back(scenario.group);
    names.emplace_back(scenario.name);
  }
  return names;
}

std::string scenario_help() {
  std::string help = "Scenarios, with their groups:\n";
  for (const Scenario& scenario : all_scenarios) {
    help += fmt::format("  {:15}{:13}{}\n", scenario.name, scenario.group, scenario.summary);
  }
  return help +
         "\nThe exit status is 1 if a scenario fails or a store answers wrongly, and 2 for wrong\n"
         "usage. A missed target is only reported.";
}

std::string processor_name() {
  std::ifstream lines("/proc/cpuinfo");
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("model name")) return line.substr(line.find(':') + 2);
  }
  return "an unnamed processor";
}

void print_preface(const Run& run) {
  Names stores;
  for (const Kind& kind : run.kinds) {
    stores.push_back(fmt::format("{}{}{}", kind.name, kind.ours ? "" : " ", kind.version));
  }
  std::string kernel;
  std::ifstream("/proc/sys/kernel/osrelease") >> kernel;
  fmt::print(
      "# hashdex benchmark\n\n"
      "{} cores of {}, {:.0f} GiB, Linux {}{}. Stores: {}.\n\n"
      "A cell gives the median of {} or {} interleaved runs, ± half their range (less the top and "
      "bottom tenth, of ten or more), and in brackets its ratio to the row that has none. A cell "
      "without ± was measured once.\n",
      std::thread::hardware_concurrency(), processor_name(),
      proc_number("/proc/meminfo", "MemTotal:") / (1U << 20U), kernel,
      ::prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0) > 0 ? ", without huge pages" : "",
      fmt::join(stores, ", "), run.rounds, run.passes());
}

bool measure(Run& run, const Scenario& scenario) {
  run.report.begin_scenario(scenario.name);
  run.random.seed();  // A scenario draws the same keys alone as among the others.
  try {
    const double seconds = seconds_for([&] { scenario.measure(run); });
    fmt::print(stderr, "\n({} took {:.1f} s)\n", scenario.name, seconds);
    return true;
  } catch (const std::exception& error) {
    run.report.failure(error.what());
    return false;
  }
}

int run_benchmark(int argc, char** argv) {
  Run run;
  Names only;
  Names stores;
  for (const Kind& kind : all_kinds()) stores.emplace_back(kind.name);
  std::string directory = std::filesystem::temp_directory_path();

  CLI::App app("Measures hashdex beside its peers, checks every answer, and prints Markdown.");
  app.footer(scenario_help());
  app.add_option("--only", only, "Run these scenarios or groups (default: all)")
      ->delimiter(',')
      ->check(CLI::IsMember(scenario_and_group_names()).description("NAME,"));
  app.add_option("--stores", stores, "Compare these stores (default: all)")
      ->delimiter(',')
      ->check(CLI::IsMember(Names(stores)));
  app.add_option("--keys", run.keys, "Keys in the main workload; other sizes are in proportion")
      ->capture_default_str()
      ->check(CLI::Range(std::uint64_t{10'000}, std::uint64_t{1'000'000'000}));
  app.add_option("--rounds", run.rounds, "Repeat long measurements N times, short ones 2N-1")
      ->capture_default_str()
      ->check(CLI::Range(1, 1000));
  app.add_option("--directory", directory, "Keep the stores here meanwhile, on a real disk")
      ->check(CLI::ExistingDirectory);
  bool no_huge_pages = false;
  app.add_flag("--no-huge-pages", no_huge_pages, "Map no huge pages, as on ext4 before Linux 6.16");
  std::string counted_work;
  app.add_option("--counted-work", counted_work)->group("");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  run.directory = directory;
  if (no_huge_pages) check_call(::prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0), "turn huge pages off");
  if (!counted_work.empty()) {
    scenarios::do_counted_work(run, counted_work);
    return 0;
  }
  for (const Kind& kind : all_kinds()) {
    if (among(stores, kind.name)) run.kinds.push_back(kind);
  }

  print_preface(run);
  bool succeeded = true;
  for (const Scenario& scenario : all_scenarios) {
    if (only.empty() || among(only, scenario.name) || among(only, scenario.group)) {
      succeeded = measure(run, scenario) && succeeded;
    }
  }
  run.report.print_targets();
  return succeeded ? 0 : 1;
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  try {
    return bench::run_benchmark(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "hashdex_bench: %s\n", error.what());
    return 1;
  }
}
