#include "cli/inspecting/as_page.hpp"

#include <algorithm>
#include <array>

#include "cli/inspecting/page_style.hpp"
#include "cli/inspecting/steps.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

constexpr std::size_t most_slots_shown = 120;
constexpr std::size_t most_steps_shown = 130;

std::string escaped(std::string_view text) {
  std::string html;
  for (const char byte : printable(text)) {
    const bool is_markup = std::string_view("<>&\"'").find(byte) != std::string_view::npos;
    html += is_markup ? fmt::format("&#{};", int{byte}) : std::string(1, byte);
  }
  return html;
}

std::string note(std::string_view text) {
  return text.empty() ? "" : "<p class=note>" + escaped(text) + "</p>";
}

std::string card(std::string_view width, std::string_view title, const std::string& html) {
  return fmt::format("<section class=\"{}\"><h2>{}</h2>\n{}</section>\n", width, escaped(title),
                     html);
}

std::string swatch(std::string_view colour) {
  return fmt::format("<i class=key style=\"background:{}\"></i>", colour);
}

std::string figures_card(const Section& section) {
  std::string rows;
  for (const Row& row : section.rows) {
    rows += fmt::format("<tr><th>{}<td>{}<td class=remark>{}\n", row.label, escaped(row.value),
                        escaped(row.remark));
  }
  return card("", section.title, "<table class=figures>" + rows + "</table>" + note(section.note));
}

std::string advice_card(const std::vector<Advice>& all) {
  std::string html = all.empty() ? note(no_advice_note) : "";
  for (const Advice& advice : all) {
    html +=
        fmt::format("<p>{}<code>{}</code></p>\n", escaped(advice.finding), escaped(advice.command));
  }
  return card("", "Advice", html);
}

std::string occupancy_card(const Survey& survey) {
  const std::uint64_t group_size = survey.stats.slots / survey.stats.groups;
  std::string cells;
  std::uint64_t first_group = 0;
  for (const Region& region : survey.occupancy) {
    const double fill = std::min(100 * ratio(region.keys, region.groups * group_size), 100.0);
    cells += fmt::format("<i class=\"{0}{1}\" style=--f:{2:.0f} title=\"{3}: {2:.0f}%\"></i>",
                         region.overflow_keys != 0 ? "chain " : "",
                         region.tombstones > region.keys ? "grave" : "", fill, first_group);
    first_group += region.groups;
  }
  const std::size_t columns = survey.occupancy.size() > 512 ? 128 : 64;
  return card("wide", "Occupancy",
              fmt::format("<div class=map style=--columns:{} role=img aria-label=\"Occupancy map\">"
                          "{}</div>\n<p class=\"note legend\"><span>A square is {}.</span> "
                          "<span>empty<i class=\"key ramp\"></i>full</span> "
                          "<span>{}more tombstones than keys</span> <span>{}has chains</span></p>",
                          columns, cells, counted(survey.occupancy.front().groups, "group"),
                          swatch("var(--soft)"), swatch("var(--orange)")));
}

std::string histogram_card(const Report& report) {
  const std::vector<Bin> bins = probe_bins(report);
  const bool has_theory = !report.theory.hit_shares.empty();
  double widest = 0;
  for (const Bin& bin : bins)
    widest = std::max({widest, bin.share, bin.predicted_share.value_or(0)});

  std::string rows =
      fmt::format("<tr><th>probes<th><th>keys<th>share{}\n", has_theory ? "<th>theory" : "");
  for (const Bin& bin : bins) {
    const double predicted = bin.predicted_share.value_or(0);
    rows += fmt::format(
        "<tr><th>{}<td class=plot><div><b style=width:{:.1f}%></b>{}</div><td>{}<td>{}{}\n",
        bin.label, 100 * bin.share / widest,
        has_theory ? fmt::format("<u style=left:{:.1f}%></u>", 100 * predicted / widest) : "",
        with_commas(bin.keys), escaped(percent(bin.share)),
        has_theory ? "<td>" + escaped(percent(predicted)) : "");
  }
  const std::string legend = has_theory
                                 ? fmt::format(
                                       "<p class=\"note legend\"><span>{}measured</span> "
                                       "<span>{}theory</span></p>",
                                       swatch("var(--blue)"), swatch("var(--orange)"))
                                 : note("No formula for the histogram applies to this table.");
  return card("half", "Hits by probes", "<table class=bars>" + rows + "</table>" + legend);
}

std::string space_card(const Stats& stats) {
  constexpr std::array colours = {"var(--blue)", "#2fa79b", "var(--orange)", "#9a6ddb", "#d0537e"};
  std::string stack;
  std::string rows;
  const auto* colour = colours.begin();
  for (const Portion& portion : portions(stats)) {
    const double share = ratio(portion.bytes, stats.file_bytes);
    stack += fmt::format("<i style=\"width:{:.2f}%;background:{}\"></i>", 100 * share, *colour);
    rows += fmt::format(
        "<tr><th>{}{}<td>{}<td>{}<td class=remark>{}\n", swatch(*colour++), portion.label,
        byte_size(portion.bytes), escaped(percent(share)),
        stats.keys == 0 ? "" : fmt::format("{:.1f} bytes a key", ratio(portion.bytes, stats.keys)));
  }
  const std::string reclaimable =
      stats.reclaimable_bytes == 0
          ? ""
          : fmt::format("Compaction would free about {}.", byte_size(stats.reclaimable_bytes));
  return card("", "Where the bytes go",
              fmt::format("<div class=stack>{}</div><table class=figures>{}</table>{}", stack, rows,
                          note(reclaimable)));
}

std::string segments_card(const Survey& survey) {
  std::string rows = "<tr><th>oldest first<th><th>records<th>live\n";
  for (const SegmentRun& run : segment_runs(survey.stats)) {
    rows += fmt::format(
        "<tr><th>{}<td class=plot><div class=track><b style=width:{:.1f}%></b></div><td>{}<td>{}\n",
        escaped(run.label), 100 * run.live_share(), byte_size(run.record_bytes),
        escaped(percent(run.live_share())));
  }
  return card("wide", "Segments",
              "<table class=bars>" + rows + "</table>" + note(segments_note(survey)));
}

std::string slots_card(const Inspector& inspector) {
  std::string cells;
  std::size_t count = 0;
  inspector.for_each_slot([&](const Slot& slot) {
    if (++count > most_slots_shown) return;  // The table has grown since the survey.
    cells += fmt::format("<div class=\"{}{}\"><small>{}</small> {}</div>\n", name_of(slot.state),
                         slot.collision ? " passed" : "", slot.group, escaped(contents_of(slot)));
  });
  return card("wide", "Slots",
              fmt::format("<div class=slots>{}</div><p class=note>{}collision bit</p>", cells,
                          swatch("var(--orange)")));
}

std::string trace_card(std::string_view key, std::span<const Step> steps) {
  std::string items;
  for (std::size_t at = 0; at < steps.size(); ++at) {
    if (at + 1 >= most_steps_shown) at = steps.size() - 1;
    items += fmt::format("<li value={}>{}\n", at + 1, escaped(describe(steps[at])));
  }
  return card("wide", conclusion(key, steps), "<ol>" + items + "</ol>");
}

}  // namespace

std::string page(const Report& report, const Inspector& inspector, std::string_view key,
                 std::span<const Step> steps) {
  const Survey& survey = report.survey;
  std::string cards;
  for (const Section& section : figures(report)) cards += figures_card(section);
  cards += occupancy_card(survey) + histogram_card(report);
  cards += "<div class=half>" + space_card(survey.stats) + advice_card(report.advice) + "</div>\n";
  if (!survey.stats.segments.empty()) cards += segments_card(survey);
  if (survey.stats.slots <= most_slots_shown) cards += slots_card(inspector);
  if (!steps.empty()) cards += trace_card(key, steps);

  return fmt::format(R"(<!doctype html>
<html lang=en>
<meta charset=utf-8>
<meta name=viewport content="width=device-width, initial-scale=1">
<meta http-equiv=Content-Security-Policy content="default-src 'none'; style-src 'unsafe-inline'">
<title>{0} - hashdex inspect</title>
<style>{1}</style>
<header><h1>{0}</h1><p>{2}. {3}</p></header>
<main>
{4}</main>
</html>
)",
                     escaped(report.path), page_style, escaped(headline(survey.stats)),
                     survey.approximate ? approximate_note : "", cards);
}

bool starts_like_page(std::string_view head) {
  return head.starts_with("<!doctype html>\n") &&
         head.find(" - hashdex inspect</title>\n") != head.npos;
}

}  // namespace hashdex::cli
