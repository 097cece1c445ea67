// Reads the input, after three bytes that choose the options, as a file of records. Nothing but
// FormatError may come of it, text must come out as UTF-8, setting bad rows aside must change
// nothing for a file that has none, and a join must see every row that a load does.

#include <array>
#include <cstdlib>
#include <optional>

#include "cli/formats/in_memory.hpp"
#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {
namespace {

ReadOptions options_for(unsigned choices, unsigned switches, unsigned dialect) {
  const auto is_on = [switches](unsigned bit) { return (switches >> bit & 1U) != 0; };
  ReadOptions options{
      .encoding =
          std::array{"", "binary", "UTF-16", "EUC-JP", "UCS-4LE", "", "", ""}[choices / 8 % 8],
      .max_fields = (dialect >> 3U & 3U) == 3 ? 2U : 0U,
      .quotes = is_on(1),
      .backslash = (dialect >> 3U & 3U) == 2,
      .ragged = (dialect >> 5U & 1U) != 0,
      .exact = is_on(2),
      .normalize = is_on(3),
      .value_format = is_on(4) ? ValueFormat::json : ValueFormat::csv,
      .max_key_bytes = 40,
      .max_value_bytes = 100,
      .max_row_bytes = 300,
  };
  // A spreadsheet is only written, so its number stands for no format.
  if (const auto format = static_cast<Format>(choices % 8); format != Format::spreadsheet)
    options.format = format;
  // Settings take no flags that say how fields are cut.
  if (options.format == Format::tsv && dialect % 8 == 7) {
    options.format = is_on(1) ? Format::env : Format::properties;
    dialect &= ~7U;
  }
  if (!is_on(0)) options.header = (choices & 64U) != 0;
  if (dialect % 8 > 0) {
    options.delimiter = Delimiter::from_word(
        std::array{"", "::", "space", "blanks", "aligned", "tabs", "none", "→"}[dialect % 8]);
  }
  if (dialect >> 6U == 1) options.quote = '\'';
  if (dialect >> 6U == 2) options.comment = "//";
  if (dialect >> 6U == 3) options.comment = "";
  if (is_on(5)) options.key_columns = {"k"};
  if ((choices & 128U) != 0) options.key_columns.emplace_back("2");
  if (is_on(6)) options.value_columns = "2,1";
  if (is_on(7)) options.skip_lines = 1;
  return options;
}

template <typename Read>
std::optional<Heard> attempt(Read read) {
  try {
    return read();
  } catch (const FormatError&) {
    return std::nullopt;
  }
}

void examine(std::string_view file, const ReadOptions& options) {
  const auto strict = attempt([&] { return read_all(file, options); });
  const auto lenient = attempt([&] { return read_setting_aside(file, options); });
  if (strict.has_value() != (lenient && lenient->reasons.empty())) std::abort();
  if (!lenient) return;
  if (strict && strict->records != lenient->records) std::abort();
  if (lenient->reasons.empty() != lenient->rejects.bytes.empty()) std::abort();

  const bool is_text = options.format == Format::csv || options.format >= Format::env;
  if (!is_text || options.encoding == "binary") return;
  // Only a join keeps a footer.
  if (strict && !options.value_columns && strict->notes.find("a footer") == std::string::npos) {
    ReadOptions joining = options;
    joining.value_format = ValueFormat::row;
    joining.max_value_bytes = std::string::npos;
    if (read_all(file, joining).lines != strict->lines) std::abort();
  }
  for (const auto& [key, value] : lenient->records) {
    if (!is_utf8(key) || !is_utf8(value)) std::abort();
  }
}

}  // namespace
}  // namespace hashdex::formats

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace hashdex::formats;
  if (size < 3) return 0;
  examine({reinterpret_cast<const char*>(data) + 3, size - 3},
          options_for(data[0], data[1], data[2]));
  return 0;
}
