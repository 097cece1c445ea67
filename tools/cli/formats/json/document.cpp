#include "cli/formats/json/document.hpp"

#include <fmt/format.h>

#include "cli/formats/json/rows.hpp"
#include "cli/formats/json/scanner.hpp"
#include "cli/formats/text/escape.hpp"

namespace hashdex::formats {
namespace {

class DocumentReader {
 public:
  DocumentReader(Lines& lines, Intake& intake)
      : lines_(lines),
        intake_(intake),
        options_(intake.options()),
        marker_(options_.comment.value_or("")),
        scanner_(lines.window(), options_.max_row_bytes),
        rows_(intake, lines.window().peek()) {}

  void read(JsonPlan plan) {
    const JsonLayout layout = plan.layout;
    next();
    if (layout == JsonLayout::wrapped_array) open_wrapper(plan.array_member);
    do {
      layout == JsonLayout::objects
          ? take(scanner_.container_end(0), JsonItem::object)
          : read_container(layout == JsonLayout::dictionary ? "{}" : "[]");
      // Files that were put end to end make one.
    } while (layout != JsonLayout::wrapped_array && next());
    if (layout == JsonLayout::wrapped_array) close_wrapper();
    if (next()) fail("the end of the file");
    rows_.finish();
  }

 private:
  void pass(std::size_t bytes) {
    lines_.advance(bytes, count_line_ends(lines_.window().bytes().substr(0, bytes)));
  }

  /// Moves past white space and comment lines, and returns the byte after it.
  std::optional<char> next() {
    for (;;) {
      const std::string_view text = lines_.window().peek(marker_.size() + 2);
      if (text.empty()) return std::nullopt;
      if (!marker_.empty() && text.starts_with(marker_)) {
        intake_.count_comment();
        lines_.skip();
        continue;
      }
      if (!is_json_space(text[0])) return text[0];
      pass(text.starts_with("\r\n") ? 2 : 1);
    }
  }

  [[noreturn]] void fail(std::string_view expected) {
    throw FormatError(lines_.number(),
                      next() ? fmt::format("the JSON is invalid at {}: expected {}",
                                           excerpt(first_line(lines_.window().bytes())), expected)
                             : "the JSON is cut short; fetch or write the file again");
  }

  void expect(char token, std::string_view expected) {
    if (next() != token) fail(expected);
    pass(1);
  }

  /// Moves past a member's name and its colon.
  std::string take_name() {
    if (next() != '"') fail("a name");
    StringTracker strings;
    std::size_t name_bytes = 0;
    while (scanner_.byte_at(name_bytes) && strings.is_in_string(*scanner_.byte_at(name_bytes))) {
      ++name_bytes;
    }
    std::string name(lines_.window().bytes().substr(1, std::max<std::size_t>(name_bytes, 2) - 2));
    pass(name_bytes);
    expect(':', "a colon");
    return name;
  }

  void skip_member() {
    other_members_.push_back(take_name());
    const std::optional<std::size_t> end = scanner_.item_end(0);
    if (!end) fail("a short value beside the array of rows; `jq .NAME` takes one array out");
    pass(*end);
  }

  void open_wrapper(std::size_t earlier_members) {
    expect('{', "{");
    for (; earlier_members > 0; --earlier_members) {
      skip_member();
      expect(',', "a comma");
    }
    array_name_ = take_name();
  }

  void close_wrapper() {
    while (next() == ',') {
      pass(1);
      skip_member();
    }
    expect('}', "a comma or }");
    if (other_members_.empty()) return;
    intake_.listener().on_note(
        fmt::format("took the rows from the member {}, and skipped {} (--format json alone makes "
                    "each member a record)",
                    excerpt(array_name_), excerpts(other_members_, few_names)));
  }

  void read_container(std::string_view brackets) {
    expect(brackets[0], brackets.substr(0, 1));
    if (next() == brackets[1]) return pass(1);
    for (;; pass(1)) {
      if (next() == ',' || next() == brackets[1]) fail("a value");
      take(scanner_.item_end(0), brackets[0] == '{' ? JsonItem::member : JsonItem::element);
      if (next() != ',') break;
    }
    expect(brackets[1], fmt::format("a comma or {}", brackets[1]));
  }

  void take(std::optional<std::size_t> end, JsonItem kind) {
    if (!end && lines_.window().bytes().size() > options_.max_row_bytes) {
      throw FormatError(lines_.number(),
                        fmt::format("the JSON item is never closed, or is longer than the limit of "
                                    "{} MiB, which --max-row-mib raises",
                                    options_.max_row_bytes >> 20U));
    }
    if (!end) {
      throw FormatError(
          lines_.number(),
          "the JSON is cut short, or a quote or bracket from this line on is never closed");
    }
    const std::string_view item = trim_json(lines_.window().bytes().substr(0, *end));
    if (!rows_.take(item, kind, lines_.number())) {
      options_.rejects->write(item);
      options_.rejects->write("\n");
    }
    pass(*end);
  }

  Lines& lines_;
  Intake& intake_;
  const ReadOptions& options_;
  std::string marker_;
  JsonScanner scanner_;
  JsonRows rows_;
  std::string array_name_;
  std::vector<std::string> other_members_;
};

}  // namespace

void read_json(Lines& lines, JsonPlan plan, Intake& intake) {
  if (plan.layout != JsonLayout::lines) return DocumentReader(lines, intake).read(plan);
  JsonRows rows(intake, lines.window().peek());
  for_each_line(lines, intake, [&](std::string_view line) {
    return rows.take(line, JsonItem::line, lines.number());
  });
  rows.finish();
}

}  // namespace hashdex::formats
