#include "cli/formats/detection/comments.hpp"

#include <algorithm>

#include "cli/formats/detection/cells.hpp"
#include "cli/formats/detection/header.hpp"

namespace hashdex::formats {
namespace {

std::string choose_marker(std::string_view text, const ReadOptions& options) {
  if (options.exact || (options.delimiter && options.delimiter->text.starts_with('#'))) return {};
  // Another marker counts only if the file opens with it, and then goes on without.
  const std::string_view line = first_line(text);
  const std::string_view marker = usual_comment_marker(line);
  const bool is_remark = marker == "```" || line.substr(marker.size()).starts_with(' ');
  const bool is_empty_cell = marker == ";" && holds(after_first_line(text), ";") &&
                             !after_first_line(text).starts_with(';');
  return std::string(marker.empty() || !is_remark || is_empty_cell ? "#" : marker);
}

}  // namespace

std::string_view usual_comment_marker(std::string_view line) {
  // The first is Markdown's fence round a pasted table.
  for (const std::string_view marker : {"```", "#", "//", "--", ";;;", ";;", ";", "!", "%"}) {
    if (line.starts_with(marker)) return marker;
  }
  return {};
}

Comments::Comments(std::string_view text, const Dialect& dialect,
                   const std::optional<std::string>& given, const ReadOptions& options)
    : marker_(given ? *given : choose_marker(text, options)),
      is_given_(given || dialect.syntax != Syntax::table),
      dialect_(dialect),
      splitter_(dialect) {}

void Comments::pass_licence(Lines& lines, Intake& intake) {
  constexpr std::size_t kept_lines = 30;
  const Comments comments(sample_text(lines).bytes, {.delimiter = {"\t"}}, intake.options().comment,
                          intake.options());
  for (;;) {
    std::size_t count = 0;
    for (auto text = sample_text(lines).bytes; !text.empty(); text = after_first_line(text)) {
      const std::string_view line = first_line(text);
      if (!comments.is_remark(line) && !(count > 0 && line.empty())) break;
      ++count;
    }
    if (count <= 2 * kept_lines) return;
    for (; count > kept_lines; --count, lines.skip()) {
      lines.peek().value_or("").empty() ? intake.count_blank_row() : intake.count_comment();
    }
  }
}

bool Comments::is_marked(std::string_view line) const {
  const std::string& separator = dialect_.delimiter.text;
  if (separator.empty() || !line.starts_with(separator)) line = trim(line);
  return !marker_.empty() && (line.starts_with(marker_) ||
                              (dialect_.syntax == Syntax::properties && line.starts_with('!')));
}

bool Comments::is_bare(std::string_view line) const {
  return line.find_first_not_of(marker_ + "-=*_ \t") == line.npos;
}

bool Comments::is_remark(std::string_view line) const {
  if (!is_marked(line)) return false;
  const Delimiter& delimiter = dialect_.delimiter;
  std::string_view rest = trim(line);
  rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(marker_)));
  if (delimiter.text != " " && !delimiter.text.empty() && rest.starts_with(delimiter.text)) {
    return false;
  }
  return is_bare(line) || rest.starts_with(' ') || rest.starts_with('\t');
}

bool Comments::is_spaced_like_prose(std::string_view line) const {
  const Delimiter& delimiter = dialect_.delimiter;
  return !rows_are_spaced_ && !delimiter.text.empty() && holds(line, delimiter.text + ' ');
}

void Comments::learn_shape(Rows rows) {
  const auto starts_marked = [this](const SampleRow& row) { return is_marked(row.text); };
  Sample copy;
  const bool any_marked = std::ranges::any_of(rows, starts_marked);
  if (any_marked) std::ranges::remove_copy_if(rows, std::back_inserter(copy), starts_marked);
  const Rows plain = any_marked ? Rows(copy) : rows;
  const Rows typical = plain.empty() ? rows : plain;
  width_ = commonest_width(typical, 1).fields;
  for (const SampleRow& row : typical) widths_.insert(row.fields.size());
  rows_are_spaced_ = share_of(typical, [this](const SampleRow& row) {
                       return holds(row.text, dialect_.delimiter.text + ' ');
                     }) >= 0.5;
  // The first may be a header.
  if (plain.size() > 1 && !is_dump_header(plain[0].text)) {
    numeric_columns_ = numeric_columns(plain.subspan(1));
    std::erase(numeric_columns_, 0);
  }
  const Rows later = rows.subspan(
      static_cast<std::size_t>(std::ranges::find_if_not(rows, starts_marked) - rows.begin()));
  has_marked_keys_ = plain.empty() || std::ranges::any_of(later, [&](const SampleRow& row) {
                       return starts_marked(row) && row.fields.size() == width_;
                     });
}

bool Comments::has_row_width(const CsvRow& row) const {
  // A quoted field may go on in the next line.
  if (row.flaw == Flaw::unclosed_quote) return !row.fields.empty() && row.fields.size() < width_;
  return row.flaw == Flaw::none && row.fields.size() > 1 && widths_.contains(row.fields.size());
}

bool Comments::has_row_numbers(const CsvRow& row) const {
  return std::ranges::all_of(numeric_columns_, [&](std::size_t column) {
    return column >= row.fields.size() || row.fields[column].empty() ||
           is_numeric(row.fields[column]) || is_missing_number(row.fields[column]);
  });
}

bool Comments::judge(std::string_view line) {
  if (is_given_) return true;
  const bool remark = is_remark(line);
  if (widths_.empty() || *widths_.rbegin() < 2) {
    return has_remarks_on_top_ ? remark || holds(line, " ") || holds(line, "=")
                               : remark && !is_bare(line);
  }
  const CsvRow& row = *splitter_.split(line, true);
  if (remark) {
    return has_remarks_on_top_ || !has_row_width(row) || !has_row_numbers(row) ||
           is_spaced_like_prose(line);
  }
  if (has_remarks_on_top_ && (!has_row_numbers(row) || is_spaced_like_prose(line))) return true;
  // Among keys such as #ff0000, a row that lacks a field is a bad row.
  return !has_row_width(row) && (!has_marked_keys_ || holds(line, " "));
}

bool Comments::is_comment(std::string_view line) {
  if (!is_marked(line)) return false;
  const bool comment = judge(line);
  if (!comment) ++marked_rows_;
  return comment;
}

std::size_t Comments::count_top_comments(std::span<const std::string_view> block) {
  if (is_given_) return block.size();
  const auto is_prose = [this](std::string_view line) { return is_remark(line) && !is_bare(line); };
  if (widths_.empty() || *widths_.rbegin() < 2) {
    if (!block.empty() && std::ranges::count(block[0], ' ') > 3 &&
        !has_digit(block[0].substr(0, 2)))
      return block.size();
    const auto last = std::ranges::find_if(block.rbegin(), block.rend(),
                                           [this](auto line) { return is_remark(line); });
    return std::ranges::any_of(block, is_prose) ? static_cast<std::size_t>(block.rend() - last) : 0;
  }
  // No row stands above a remark that cannot be one.
  const auto is_no_row = [this](auto line) {
    return is_remark(line) && !has_row_width(*splitter_.split(line, true));
  };
  auto at = static_cast<std::size_t>(block.rend() -
                                     std::ranges::find_if(block.rbegin(), block.rend(), is_no_row));
  for (; at < block.size(); ++at) {
    const CsvRow& row = *splitter_.split(block[at], true);
    if (!has_row_width(row) || !has_row_numbers(row) || is_spaced_like_prose(block[at])) continue;
    if (is_prose(block[at]) && (block.size() > 1 || numeric_columns_.empty())) continue;
    // Otherwise it stands where a commented header does, and nothing shows that it is none.
    const bool ends_comments = at > 0 && at + 1 == block.size();
    if (!ends_comments || has_marked_keys_ || !numeric_columns_.empty() ||
        has_digit(row.fields[0])) {
      return at;
    }
  }
  return block.size();
}

std::optional<SampleRow> Comments::as_names(std::string_view line, std::uint64_t number) {
  const CsvRow& row = *splitter_.split(line, true);
  SampleRow names{number, {row.fields.begin(), row.fields.end()}, std::string(line)};
  // Tabs may be doubled to line the names up.
  if (!has_row_width(row)) std::erase(names.fields, "");
  const bool fits =
      row.flaw == Flaw::none && names.fields.size() > 1 && widths_.contains(names.fields.size());
  if (!fits || (names.fields[0] == marker_ && dialect_.delimiter.is_white_space()) ||
      names.fields[0].find_first_of(":@") != std::string::npos)
    return std::nullopt;
  return names;
}

Sample Comments::find_rows(SampleText text, const ReadOptions& options) {
  // The shape is learnt without any line that might be a comment and so mislead it.
  bool met_marker = false;
  Sample rows = sample_rows(text, dialect_, [&](std::string_view line) {
    if (!is_marked(line)) return false;
    met_marker = true;
    return is_given_ || is_remark(line) || splitter_.split(line, true)->fields.size() < 2;
  });
  learn_shape(rows);
  // Among settings, a marked line is one that was turned off. Blanks and signs cut prose as well.
  const bool has_prose = is_remark(first_line(text.bytes));
  const bool has_others = share_of(rows, [this](auto& row) { return !is_marked(row.text); }) >= 0.3;
  if (dialect_.delimiter.is("=")
          ? has_prose || has_others
          : !dialect_.delimiter.is_usual() && width_ > 1 && has_prose && has_others)
    is_given_ = true;
  if (!met_marker) return rows;

  std::vector<std::string_view> block;
  for (std::string_view rest = text.bytes; !rest.empty(); rest = after_first_line(rest)) {
    const std::string_view line = first_line(rest);
    if (trim(line).empty()) continue;
    if (!is_marked(line)) break;
    block.push_back(line);
  }
  // No row stands above a header.
  const Rows unmarked(
      std::ranges::find_if(rows, [this](auto& row) { return !is_marked(row.text); }), rows.end());
  const bool above_header = !block.empty() && width_ > 1 && options.header != false &&
                            judge_first_row(unmarked, dialect_, options) == FirstRow::sure_header &&
                            !has_marked_keys_;
  for (std::size_t count = above_header ? block.size() : count_top_comments(block); count > 0;
       text = text.from_line(text.line + 1)) {
    const std::string_view line = first_line(text.bytes);
    if (trim(line).empty()) continue;
    --count;
    if (is_bare(line)) continue;
    names_ = as_names(line, text.line);
    if (is_remark(line)) has_remarks_on_top_ = true;
  }
  return sample_rows(text, dialect_,
                     [this](std::string_view line) { return is_marked(line) && judge(line); });
}

}  // namespace hashdex::formats
