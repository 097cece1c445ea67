#include "cli/formats/read.hpp"

#include "cli/formats/cdb.hpp"
#include "cli/formats/csv/reader.hpp"
#include "cli/formats/detection/format.hpp"
#include "cli/formats/encoding/input.hpp"
#include "cli/formats/intake.hpp"
#include "cli/formats/json/document.hpp"
#include "cli/formats/lmdb.hpp"

namespace hashdex::formats {
namespace {

bool is_settings(Format format) { return format == Format::env || format == Format::properties; }
bool is_table(Format format) {
  return format == Format::csv || format == Format::tsv || is_settings(format);
}
bool is_json(Format format) { return format == Format::json || format == Format::jsonl; }

void read_word_list(Lines& lines, Intake& intake) {
  for_each_line(lines, intake, [&](std::string_view line) {
    const std::string_view key = intake.options().exact ? line : trim(line);
    if (key.size() != line.size()) intake.count_trimmed(1);
    return intake.offer(key, "", lines.number());
  });
}

/// A flag that is silently ignored would load something else than was meant.
void check_flags_apply(const ReadOptions& options) {
  const Format format = *options.format;
  if (is_table(format) && !is_settings(format)) return;
  const auto refuse_if = [format](bool given, const std::string& flags) {
    if (!given) return;
    throw FormatError("the " + to_string(format) + " format has no use for " + flags +
                      "; leave that out, or pass --format csv");
  };
  refuse_if(options.delimiter.has_value(), "--delimiter");
  refuse_if(options.header == true, "--header");
  refuse_if(options.max_fields > 0 || options.quote || options.backslash,
            "--max-fields, --quote or --backslash");
  refuse_if(!is_json(format) && !is_settings(format) &&
                (!options.key_columns.empty() || options.value_columns ||
                 options.value_format == ValueFormat::json),
            "--key, --value or --value-format");
}

void read_without_columns(Lines& lines, Intake& intake) {
  const Format format = *intake.options().format;
  if (intake.options().value_format == ValueFormat::row) {
    intake.listener().on_heading(
        {format == Format::lines ? Heading::Form::keys : Heading::Form::pairs});
  }
  if (format == Format::cdb) return read_cdb(lines, intake);
  if (format == Format::lmdb) return read_lmdb(lines, intake);
  read_word_list(lines, intake);
}

/// Moves up to the JSON, which no line that starts with the comment marker can be part of.
void pass_comments_above_json(Lines& lines, Intake& intake) {
  const std::string marker = intake.options().comment.value_or("");
  for (; !marker.empty() && lines.window().peek().starts_with(marker); lines.skip()) {
    intake.count_comment();
  }
}

}  // namespace

void read_records(Source& file, const ReadOptions& options, Listener& listener,
                  std::string_view file_name) {
  Input input(file);
  if (!input.unpacking().empty()) listener.on_note(input.unpacking());
  ReadOptions settled = options;
  if (settled.format == Format::spreadsheet || (!settled.format && settled.delimiter)) {
    settled.format = Format::csv;
  }
  if (!settled.format) settled.format = recognize_dump(input.bytes().peek());
  if (settled.format == Format::cdb || settled.format == Format::lmdb) settled.encoding = "binary";

  Window& text = input.text(settled.encoding);
  if (text.peek().empty()) throw FormatError("the file is empty");
  if (!settled.format) settled.format = recognize_text(text, file_name, options);
  Lines lines(text, settled.max_row_bytes);
  Intake intake(settled, listener);
  while (!is_table(*settled.format) && lines.number() <= options.skip_lines.value_or(0) &&
         lines.peek()) {
    lines.skip();
  }
  std::optional<JsonPlan> plan;
  if (is_json(*settled.format)) {
    if (!settled.comment) settled.comment = json_comment_marker(text.peek());
    pass_comments_above_json(lines, intake);
    plan = detect_json_layout(text, options);
    settled.format = plan->layout == JsonLayout::lines ? Format::jsonl : Format::json;
  }
  if (!options.format && !is_table(*settled.format)) {
    listener.on_note("format: " + to_string(*settled.format));
  }
  check_flags_apply(settled);

  if (plan) {
    read_json(lines, *plan, intake);
  } else if (is_table(*settled.format)) {
    read_csv(lines, intake);
  } else {
    read_without_columns(lines, intake);
  }
  if (const auto notice = input.notice()) listener.on_note(*notice);
  intake.finish();
}

}  // namespace hashdex::formats
