#include "cli/formats/cdb.hpp"

#include <algorithm>
#include <optional>

#include "cli/formats/text/escape.hpp"

namespace hashdex::formats {
namespace {

constexpr std::size_t max_prefix_bytes = 32;
constexpr const char* cdb_cut_short = "the cdb text is cut short; it must end with an empty line";

struct Prefix {
  std::size_t bytes = 0;
  std::uint64_t key_bytes = 0;
  std::uint64_t value_bytes = 0;

  [[nodiscard]] std::uint64_t arrow_offset() const { return bytes + key_bytes; }
  [[nodiscard]] std::uint64_t record_bytes() const { return arrow_offset() + value_bytes + 3; }
};

std::optional<Prefix> parse_prefix(std::string_view text) {
  text = text.substr(0, max_prefix_bytes);
  const std::size_t comma = text.find(',');
  const std::size_t colon = text.find(':', comma);
  if (!text.starts_with('+') || colon == text.npos) return std::nullopt;
  const auto key_bytes = parse_count(text.substr(1, comma - 1));
  const auto value_bytes = parse_count(text.substr(comma + 1, colon - comma - 1));
  if (!key_bytes || !value_bytes || std::max(*key_bytes, *value_bytes) > UINT32_MAX) return {};
  return Prefix{colon + 1, *key_bytes, *value_bytes};
}

/// Copies a record of any size piece by piece.
void set_aside(Lines& lines, std::uint64_t bytes, Sink& rejects) {
  while (bytes > 0) {
    const std::string_view piece = lines.window().peek(1).substr(0, bytes);
    if (piece.empty()) throw FormatError(lines.number(), cdb_cut_short);
    rejects.write(piece);
    lines.advance(piece.size(), count_line_ends(piece));
    bytes -= piece.size();
  }
}

/// Returns false if the record was rejected.
bool take_record(Lines& lines, const Prefix& prefix, Intake& intake) {
  if (prefix.key_bytes > intake.options().max_key_bytes ||
      prefix.value_bytes > intake.options().max_value_bytes) {
    intake.reject_oversized(prefix.key_bytes, prefix.value_bytes, lines.number());
    return false;
  }
  Window& window = lines.window();
  while (window.bytes().size() < prefix.record_bytes() && !window.complete()) {
    window.extend(prefix.record_bytes());
  }
  const std::string_view text = window.bytes().substr(0, prefix.record_bytes());
  if (text.size() < prefix.record_bytes()) throw FormatError(lines.number(), cdb_cut_short);
  if (text.substr(prefix.arrow_offset(), 2) != "->" || !text.ends_with('\n')) {
    throw FormatError(lines.number(), "the lengths of this cdb record do not match its text");
  }
  if (!intake.offer(text.substr(prefix.bytes, prefix.key_bytes),
                    text.substr(prefix.arrow_offset() + 2, prefix.value_bytes), lines.number())) {
    return false;
  }
  lines.advance(text.size(), count_line_ends(text));
  return true;
}

}  // namespace

bool starts_like_cdb(std::string_view head) {
  const std::optional<Prefix> prefix = parse_prefix(head);
  return prefix && prefix->arrow_offset() < head.size() &&
         head.substr(prefix->arrow_offset()).starts_with("->");
}

void read_cdb(Lines& lines, Intake& intake) {
  bool ended = false;
  for (std::string_view text; !(text = lines.window().peek(max_prefix_bytes)).empty();) {
    ended = text.starts_with('\n');
    if (ended) {
      lines.skip();  // Another dump may follow.
      continue;
    }
    const std::optional<Prefix> prefix = parse_prefix(text);
    if (!prefix) {
      throw FormatError(lines.number(),
                        "expected a record such as +3,5:key->value, as `cdb -d FILE` prints them");
    }
    if (!take_record(lines, *prefix, intake)) {
      set_aside(lines, prefix->record_bytes(), *intake.options().rejects);
    }
  }
  if (!ended) throw FormatError(lines.number(), cdb_cut_short);
}

}  // namespace hashdex::formats
