#include "cli/formats/detection/ranking.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "cli/formats/columns.hpp"
#include "cli/formats/detection/cells.hpp"
#include "cli/formats/detection/column_names.hpp"

namespace hashdex::formats {
namespace {

// The plainer reading is the likelier, which decides where the sample is small.
constexpr double choice_cost = 0.5;  ///< For each choice that is not the plain one.
constexpr double other_separator_cost = 3;
constexpr double flag_cost = 6;  ///< For each flag that the user must add, --rejects too.

/// What a reading must gain on another, for each line that they read differently.
constexpr double clear_margin = 0.4;

/// More than a line earns beside the weight of its separator, and more than that of a space.
constexpr double max_bonus = 5;

/// The line and the text of each record.
std::set<std::pair<std::uint64_t, std::string>> records_in(const Table& table) {
  std::set<std::pair<std::uint64_t, std::string>> records;
  for (const SampleRow& row : table.rows) {
    if (!table.accepts(row)) continue;
    std::string text = row.fields[0] + '\n';
    for (std::size_t column = 1; column < row.used_fields(); ++column)
      text += row.fields[column] + ',';
    records.emplace(row.line, std::move(text));
  }
  return records;
}

std::size_t differing_lines(const Table& one, const Table& other) {
  const auto these = records_in(one);
  const auto those = records_in(other);
  const auto shared =
      std::ranges::count_if(these, [&](auto& record) { return those.contains(record); });
  return std::max(these.size(), those.size()) - static_cast<std::size_t>(shared);
}

/// Whether the lines above the header are much narrower than it, and nothing suggests rows.
bool has_plain_title(const Table& table, const ReadOptions& options) {
  if (!table.header || table.title.empty()) return false;
  const SampleRow& header = *table.header;
  const auto fill_at_most = [&](std::size_t fields) {
    return std::ranges::all_of(table.title, [fields](const SampleRow& row) {
      return row.flaw == Flaw::none && row.filled_fields() <= fields;
    });
  };
  const bool set_apart = table.title_is_set_apart() && fill_at_most(1);
  const bool heads_numbers =
      table.verdict == FirstRow::sure_header && !numeric_columns(table.rows).empty();
  return fill_at_most(header.filled_fields() / 2) &&
         (has_named_columns(header.fields, options) || set_apart ||
          (heads_numbers && table.title[0].fields.size() != header.fields.size()));
}

/// The reading that the options ask for with that separator, before any choice is made.
TableReading plain_reading(const Separator& separator, bool is_given, const ReadOptions& options) {
  const Delimiter& delimiter = separator.delimiter;
  TableReading reading = as_flags_say(options);
  reading.separator = separator;
  reading.dialect.delimiter = delimiter;
  if (!options.quote && !options.exact && delimiter.text.size() > 1) reading.dialect.quotes = false;
  if (options.max_fields == 0 && !is_given && !delimiter.is_usual() && !delimiter.text.empty())
    reading.dialect.max_fields = 2;
  return reading;
}

/// A table may start where the rows change their form, or at the columns that the user has named.
std::vector<std::uint64_t> table_starts(const Table& table, const ReadOptions& options) {
  constexpr std::ptrdiff_t max_title_rows = 100;
  constexpr std::size_t max_starts = 6;
  Sample top(table.rows.begin(),
             table.rows.begin() + std::min(std::ssize(table.rows), max_title_rows));
  if (table.header && !table.header_is_comment) top.insert(top.begin(), *table.header);
  const std::size_t width = commonest_width(table.rows, 2).fields;
  const auto form_of = [width](const SampleRow& row) {
    return std::tuple(row.fields.size() == width, 2 * row.filled_fields() > width,
                      row.text.starts_with(' '));
  };
  const bool lacks_names = options.header != false && !has_named_columns(table.names, options);
  std::vector<std::uint64_t> starts;
  for (std::size_t at = 1; at < top.size(); ++at) {
    const SampleRow& row = top[at];
    if (lacks_names && has_named_columns(row.fields, options)) return {row.line};
    const bool changes = 2 * at <= table.rows.size() + 1 && form_of(row) != form_of(top[at - 1]);
    const bool is_wide = row.filled_fields() > 1 && 2 * row.fields.size() > width;
    if (at > 1 && !(is_wide && (changes || row.after_blank_row))) continue;
    if (starts.size() == max_starts) starts.pop_back();  // The first few, and the last.
    starts.push_back(row.line);
  }
  return starts;
}

/// Lists the readings that differ from a table's in one choice, and might do better.
class Variations {
 public:
  Variations(const Candidate& candidate, std::string_view text, bool is_given,
             const ReadOptions& options)
      : table_(candidate.table),
        dialect_(table_.reading.dialect),
        text_(text),
        is_given_(is_given),
        options_(options) {
    const bool has_bad_rows = candidate.score.bad_rows > 0;
    // Between plain words, a row of more fields has rather a longer value.
    const bool has_words = !table_.reading.separator.is_in_use &&
                           dialect_.delimiter.is_white_space() && dialect_.max_fields == 0;
    if (has_bad_rows && !table_.reading.is_ragged && !has_words) add().is_ragged = true;
    if (dialect_.syntax != Syntax::table) return;
    if (options.max_fields == 0) vary_cuts(candidate.score.faults > 0 || has_words);
    const bool is_uneven = has_bad_rows || table_.reading.is_ragged || candidate.score.has_odd_top;
    if (!options.exact && (is_uneven || candidate.score.has_leftovers)) vary_quotes(has_bad_rows);
    if (!options.skip_lines) vary_top(is_uneven);
    if (has_bad_rows && !table_.reading.comment) vary_comments();
  }

  [[nodiscard]] const std::vector<TableReading>& all() const { return readings_; }

 private:
  TableReading& add() { return readings_.emplace_back(table_.reading); }

  void vary_cuts(bool is_in_doubt) {
    const Delimiter& delimiter = dialect_.delimiter;
    const auto is_wide = [this](auto& row) {
      return row.fields.size() > 2 && !table_.accepts(row);
    };
    const auto is_cut_again = [&](auto value) { return holds(value, delimiter.text); };
    const bool of_pairs = table_.used_columns == 2 || delimiter.is(" ") ||
                          commonest_width(table_.rows, 2).fields == 2;
    if (dialect_.max_fields == 0) {
      if (delimiter.is_white_space() ? is_in_doubt
                                     : of_pairs && std::ranges::any_of(table_.rows, is_wide))
        add().dialect.max_fields = 2;
    } else if (!is_given_ && !delimiter.is_usual() && !delimiter.is("=") &&
               !delimiter.text.empty() &&
               share_of(filled_cells(table_.rows, 1), is_cut_again) > 0.5) {
      add().dialect.max_fields = 0;
    }
    if (is_in_doubt && !is_given_ && delimiter.kind == Delimiter::Kind::aligned)
      add().dialect.delimiter.kind = Delimiter::Kind::blanks;
  }

  void vary_quotes(bool has_bad_rows) {
    const bool is_open = options_.quotes && !options_.quote;
    if (is_open && holds(text_, "\"")) add().dialect.quotes = !dialect_.quotes;
    if (is_open && holds(text_, "'") && dialect_.quote != '\'') {
      add().dialect.quote = '\'';
      readings_.back().dialect.quotes = true;
    }
    const bool of_settings = !is_given_ && dialect_.max_fields == 2 &&
                             (dialect_.delimiter.is("=") || dialect_.delimiter.is(":"));
    if (of_settings && dialect_.delimiter.is("=")) add().dialect.syntax = Syntax::env;
    if (!holds(text_, "\\")) return;
    if (of_settings) {
      add().dialect.syntax = Syntax::properties;
    } else if (!dialect_.backslash && (has_bad_rows || dialect_.quote == '\'')) {
      add().dialect.backslash = true;
    }
  }

  void vary_top(bool is_uneven) {
    if (is_uneven && table_.reading.first_line == 0) {
      for (const std::uint64_t line : table_starts(table_, options_)) add().first_line = line;
    }
    const Rows rows = table_.rows;
    if (!table_.header || table_.second_header || rows.empty() || options_.exact ||
        is_dump_header(table_.header->text))
      return;
    const std::vector<std::string>& cells = rows[0].fields;
    // In a short table, a row of words may come first by chance.
    const bool stands_out =
        rows.size() >= 20 || (rows.size() > 3 && std::ranges::any_of(cells, [](auto& cell) {
                                return cell.empty() || is_column_name(cell);
                              }));
    const bool may_be_names = stands_out && std::ranges::none_of(cells, is_numeric) &&
                              (is_uneven || std::ranges::all_of(cells, is_column_name));
    if (is_ruler(rows[0].text) ||
        (may_be_names && judge_first_row(rows, dialect_, {}) == FirstRow::sure_header)) {
      add().has_second_header = true;
    }
  }

  void vary_comments() {
    std::set<std::string_view> markers{"", dialect_.delimiter.text};
    for (std::string_view rest = text_; !rest.empty(); rest = after_first_line(rest)) {
      const std::string_view marker = usual_comment_marker(rest);
      const auto is_lost = [&](const SampleRow& row) {
        return row.text.starts_with(marker) && row.fields.size() > 1 && table_.accepts(row);
      };
      if (markers.insert(marker).second && std::ranges::none_of(table_.rows, is_lost))
        add().comment = marker;
    }
  }

  const Table& table_;
  const Dialect& dialect_;
  std::string_view text_;
  bool is_given_;
  const ReadOptions& options_;
  std::vector<TableReading> readings_;
};

}  // namespace

TableReading as_flags_say(const ReadOptions& options) {
  TableReading reading{.dialect = {.delimiter = {},
                                   .quotes = options.quotes,
                                   .quote = options.quote.value_or('"'),
                                   .backslash = options.backslash,
                                   .trim = !options.exact,
                                   .max_fields = options.max_fields},
                       .comment = options.comment,
                       .header = options.header,
                       .is_ragged = options.ragged};
  if (options.format == Format::env) reading.dialect.syntax = Syntax::env;
  if (options.format == Format::properties) reading.dialect.syntax = Syntax::properties;
  return reading;
}

Ranking::Ranking(SampleText text, const std::optional<Delimiter>& given, const ReadOptions& options)
    : text_(text), options_(options), is_given_(given.has_value()) {
  separators_ = given ? std::vector<Separator>{{*given}} : usual_separators(text.bytes);
  const Comments comments(text.bytes, {}, options.comment, options);
  const LineTest is_comment = [&](auto line) { return comments.is_marked(line); };
  if (!given) {
    std::ranges::copy(other_separators(text, is_comment), std::back_inserter(separators_));
    if (holds(text.bytes, ",")) separators_.push_back({{.kind = Delimiter::Kind::none}});
  }
  for (const Separator& separator : separators_) climb(separator);
  if (given || best().score.points > max_bonus * static_cast<double>(best().score.lines)) return;
  // Whoever says what the first line is has looked at the file, and needs no question about it.
  const Separator spaces = weigh_spaces(text, is_comment);
  if (spaces.common_weight > 0 && (spaces.is_in_use || !options.header)) climb(spaces);
}

void Ranking::climb(const Separator& separator) {
  constexpr int max_changes = 4;
  // Most files are plain tables, which no other separator can reach.
  if (!ranked_.empty() && best().score.bad_rows == 0 && best().table.used_columns > 1) {
    double reach = 2 * flag_cost;
    for (auto rest = text_.bytes; !rest.empty(); rest = after_first_line(rest)) {
      if (const double weight = weigh(separator, first_line(rest), true); weight > 0)
        reach += weight + max_bonus;
    }
    if (reach < best().score.points) return;
    if (best().is_automatic && separator.delimiter.kind == Delimiter::Kind::tabs) return;
  }
  const TableReading plain = plain_reading(separator, is_given_, options_);
  const Candidate* current = &add(plain, plain);
  const Candidate* last = nullptr;
  for (int changes = 0; changes < max_changes && std::exchange(last, current) != current;
       ++changes) {
    const Score& score = last->score;
    const double reach =
        score.points + score.faults + 4 * flag_cost + max_bonus * static_cast<double>(score.lines);
    if (reach < best().score.points) return;
    const Variations variations(*last, text_.bytes, is_given_, options_);
    for (const TableReading& reading : variations.all()) {
      const Candidate& next = add(reading, plain);
      if (next.score.points > current->score.points) current = &next;
    }
  }
}

const Candidate& Ranking::add(const TableReading& reading, const TableReading& plain) {
  Table table(text_, reading, options_);
  // The row under a title is kept unless something shows that it is a header.
  if (reading.first_line > 0 && table.verdict == FirstRow::unclear && !reading.header &&
      !has_plain_title(table, options_)) {
    TableReading headless = reading;
    headless.header = false;
    table = Table(text_, headless, options_);
  }
  Score points = score(table, separators_, text_.line + count_line_ends(text_.bytes), options_);
  const int flags = count_flags(table, plain);
  const Delimiter& delimiter = reading.separator.delimiter;
  const std::size_t choices = flags_between(plain, reading, options_).size();
  points.points -= flag_cost * (flags + (points.bad_rows > 0 ? 1 : 0)) +
                   choice_cost * static_cast<double>(choices);
  if (!delimiter.is_usual())
    points.points -= delimiter.kind == Delimiter::Kind::none ? choice_cost : other_separator_cost;
  const Candidate& added =
      candidates_.emplace_back(Candidate{std::move(table), points, flags == 0});
  ranked_.insert(
      std::ranges::upper_bound(ranked_, points.points, std::greater(),
                               [](const Candidate* other) { return other->score.points; }),
      &added);
  return added;
}

int Ranking::count_flags(const Table& table, const TableReading& plain) const {
  const TableReading& reading = table.reading;
  const Dialect& dialect = reading.dialect;
  const Delimiter& delimiter = dialect.delimiter;
  const auto share_with = [&](auto test) {
    return share_of(table.rows, [&](auto& row) { return test(row.text); });
  };
  const bool is_exported =
      plain.dialect.delimiter.is_usual() || (is_given_ && plain.dialect.is_standard());
  const bool hides_commas =
      !is_given_ && delimiter.kind == Delimiter::Kind::none &&
      share_with([](auto& text) { return weigh({{","}}, text, true) > 4; }) > 0;
  const bool is_rare = !reading.separator.is_in_use;
  const bool joins_tabs =
      !is_given_ && delimiter.kind == Delimiter::Kind::tabs && share_with(has_gap) < 0.5;
  return static_cast<int>(std::ranges::count(
      std::array{is_rare, is_rare && delimiter.is_white_space(), hides_commas, joins_tabs,
                 dialect.backslash != plain.dialect.backslash &&
                     !holds(text_.bytes, std::string{'\\', dialect.quote}),
                 reading.is_ragged != plain.is_ragged, reading.comment != plain.comment,
                 dialect.max_fields > plain.dialect.max_fields && !is_rare,
                 is_exported && !dialect.quotes && plain.dialect.quotes,
                 reading.first_line > 0 && !has_plain_title(table, options_)},
      true));
}

const Candidate& Ranking::fallback() const {
  const Delimiter& delimiter = best().table.reading.separator.delimiter;
  const auto alike = std::ranges::find_if(ranked_, [&](const Candidate* candidate) {
    return candidate->is_automatic && candidate->table.reading.separator.delimiter == delimiter;
  });
  return **(alike != ranked_.end() ? alike
                                   : std::ranges::find_if(ranked_, &Candidate::is_automatic));
}

const Candidate* Ranking::rival() const {
  const Candidate& first = best();
  for (const Candidate* next : ranked_) {
    if (first.score.points - next->score.points >=
        clear_margin * static_cast<double>(first.score.lines + 1))
      break;
    // Leaving a list uncut or a bad row unread garbles nothing, and the fallback does so.
    const bool same_separator =
        next->table.reading.separator.delimiter == first.table.reading.separator.delimiter;
    if (same_separator ? first.is_automatic || (next->is_automatic && next->score.bad_rows > 0)
                       : first.table.used_columns < 2 || next->table.used_columns < 2)
      continue;
    if (!beats(first, *next) && differing_lines(first.table, next->table) > 0) return next;
  }
  return nullptr;
}

bool Ranking::beats(const Candidate& one, const Candidate& other) {
  if (&one == &other) return false;
  if (one.score.points > other.score.points && one.score.bad_rows < other.score.bad_rows)
    return true;
  const std::size_t lines = differing_lines(one.table, other.table);
  return lines > 0 &&
         one.score.points - other.score.points >= clear_margin * static_cast<double>(lines + 1);
}

Remedy flags_between(const TableReading& from, const TableReading& to, const ReadOptions& options) {
  const Dialect& old = from.dialect;
  const Dialect& dialect = to.dialect;
  if (dialect.syntax != old.syntax && dialect.syntax != Syntax::table) {
    return {
        {"--format", to_string(dialect.syntax == Syntax::env ? Format::env : Format::properties)}};
  }
  Remedy flags;
  const bool names_separator =
      dialect.delimiter != old.delimiter || dialect.max_fields < old.max_fields;
  if (names_separator) flags.push_back({"--delimiter", dialect.delimiter.word()});
  if (dialect.max_fields != (names_separator ? options.max_fields : old.max_fields)) {
    flags.push_back({"--max-fields", std::to_string(dialect.max_fields)});
  }
  if (to.first_line != from.first_line) {
    flags.push_back({"--skip", std::to_string(std::max<std::uint64_t>(to.first_line, 1) - 1)});
  }
  if (to.header == false && from.header != false) flags.push_back({"--no-header"});
  if (to.comment && to.comment != from.comment) flags.push_back({"--comment", to.comment});
  if (!dialect.quotes && old.quotes && dialect.delimiter.text.size() < 2)
    flags.push_back({"--no-quotes"});
  if (dialect.quotes && (dialect.quote != old.quote || (!old.quotes && !names_separator))) {
    flags.push_back({"--quote", std::string(1, dialect.quote)});
  }
  if (dialect.backslash && !old.backslash) flags.push_back({"--backslash"});
  if (to.is_ragged && !from.is_ragged) flags.push_back({"--ragged"});
  return flags;
}

}  // namespace hashdex::formats
