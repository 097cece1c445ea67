#include "cli/inspecting/as_text.hpp"

#include <cmath>

#include "cli/inspecting/steps.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

template <typename... Values>
void put_line(fmt::format_string<Values...> format, Values&&... values) {
  std::string line = fmt::format(format, std::forward<Values>(values)...);
  line.erase(line.find_last_not_of(' ') + 1);
  standard_output().write(line + '\n');
}

void print_row(const Row& row) {
  put_line("  {:<22}{:>14}  {}", row.label, row.value, printable(row.remark));
}

std::string bar_for(double share) {
  constexpr double bar_columns = 30;
  std::string bar(static_cast<std::size_t>(std::round(share * bar_columns)), '#');
  return bar;
}

void print_histogram(const std::vector<Bin>& bins) {
  if (bins.empty()) return;
  put_line("\n{:<24}{:>14}  {:>6}  {:>6}", "Hits by probes", "keys", "share",
           bins.front().predicted_share ? "theory" : "");
  for (const Bin& bin : bins) {
    put_line("  {:<22}{:>14}  {:>6}  {}{}", bin.label, with_commas(bin.keys), percent(bin.share),
             bin.predicted_share ? fmt::format("{:>6}  ", percent(*bin.predicted_share)) : "",
             bar_for(bin.share));
  }
}

void print_segments(const Survey& survey) {
  if (survey.stats.segments.empty()) return;
  put_line("\n{:<24}{:>14}  {:>6}", "Segments, oldest first", "records", "live");
  for (const SegmentRun& run : segment_runs(survey.stats)) {
    put_line("  {:<22}{:>14}  {:>6}  {}", printable(run.label), byte_size(run.record_bytes),
             percent(run.live_share()), bar_for(run.live_share()));
  }
  if (const std::string_view note = segments_note(survey); !note.empty()) put_line("  {}", note);
}

}  // namespace

void print_report(const Report& report) {
  const Stats& stats = report.survey.stats;
  put_line("{}: {}", printable(report.path), headline(stats));
  if (report.survey.approximate) put_line("{}", approximate_note);
  for (const Section& section : figures(report)) {
    put_line("\n{}", section.title);
    for (const Row& row : section.rows) print_row(row);
    if (!section.note.empty()) put_line("  {}", section.note);
  }
  print_histogram(probe_bins(report));

  put_line("\nSpace");
  for (const Portion& portion : portions(stats)) {
    print_row({portion.label, byte_size(portion.bytes),
               fmt::format("{:>6}", percent(ratio(portion.bytes, stats.file_bytes)))});
  }
  print_segments(report.survey);

  put_line("\nAdvice");
  if (report.advice.empty()) put_line("  {}", no_advice_note);
  for (const Advice& advice : report.advice) {
    put_line("  {}\n    {}", advice.finding, printable(advice.command));
  }
}

void print_slots(const Inspector& inspector) {
  const auto print = [](const auto& group, auto state, auto collision, const auto& key) {
    put_line("{:>9}  {:<9}  {:<9}  {}", group, state, collision, key);
  };
  print("group", "state", "collision", "key");
  inspector.for_each_slot([&](const Slot& slot) {
    print(slot.group, name_of(slot.state), slot.collision ? "yes" : "no",
          slot.state == Slot::State::live ? '"' + printable(slot.key) + '"' : "");
  });
}

void print_trace(std::string_view key, std::span<const Step> steps) {
  for (std::size_t at = 0; at < steps.size(); ++at) {
    put_line("{:>3}. {}", at + 1, describe(steps[at]));
  }
  put_line("{}", conclusion(key, steps));
}

}  // namespace hashdex::cli
