#include "hashdex/inspect.hpp"

#include "base/destination.hpp"
#include "cli/inspecting/as_json.hpp"
#include "cli/inspecting/as_page.hpp"
#include "cli/inspecting/as_text.hpp"
#include "cli/inspecting/steps.hpp"
#include "cli/keys.hpp"
#include "cli/opening.hpp"
#include "cli/system/output_file.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

void write_page(const std::string& path, const std::string& index, const std::string& html) {
  const auto judge = [&] {
    if (starts_like_page(first_bytes_of(path, page_head_bytes))) return OldContents::overwritten;
    throw Failure(path +
                  ": it is not a page that --html wrote, so it is not replaced; remove it "
                  "or name another file");
  };
  OutputFile file({.path = path, .index = index, .sources = {index}, .judge = judge});
  file.write(html);
  file.close();
  say(fmt::format("wrote {}, which takes {}", path, byte_size(html.size())));
}

ExitStatus run_inspect(const Arguments& arguments) {
  const std::string& path = arguments.operand("INDEX");
  const std::optional<std::string> page_path = arguments.text("--html");
  const std::string key = bytes_from(arguments, arguments.text("--key").value_or(""));
  const bool with_slots = arguments.has("--slots");

  const Index index = open_for_reading(path);
  const Inspector inspector(index);
  const std::vector<Step> steps =
      arguments.has("--key") ? inspector.trace(key) : std::vector<Step>();
  if (page_path) write_page(*page_path, path, page({path, index}, inspector, key, steps));

  if (arguments.has("--json")) {
    print_json({path, index}, steps, with_slots ? &inspector : nullptr);
  } else {
    if (with_slots) print_slots(inspector);
    if (!steps.empty()) print_trace(key, steps);
    if (!with_slots && steps.empty() && !page_path) print_report({path, index});
  }
  return steps.empty() || finds_key(steps) ? ExitStatus::done : ExitStatus::negative;
}

const Registration inspect_command({
    .name = "inspect",
    .topic = Topic::insight,
    .summary = "Show the counts, the probes beside theory, the space, and what to do about them",
    .details =
        "It changes nothing, and may run beside a writer. With --key, the exit status is 1 if "
        "the key is absent.",
    .operands = {index_operand()},
    .flags =
        {
            {"--json", "", "Print one JSON object, to which --slots and --key add"},
            {"--slots", "", "List every slot with its state, collision bit and key"},
            {"--key", "KEY", "Trace the lookup of this key, group by group"},
            {"--html", "FILE", "Write a self-contained page with a map of the table"},
            hex_flag(),
        },
    .examples =
        {
            {"hashdex inspect words.hdx", "Prints the figures and advice."},
            {"hashdex inspect words.hdx --key Puffer", "Shows each group that the lookup visits."},
            {"hashdex inspect words.hdx --html words.html", "Writes a page for a browser."},
        },
    .run = run_inspect,
});

}  // namespace
}  // namespace hashdex::cli
