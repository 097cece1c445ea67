// Cuts the input into keys and values at each copy of its first byte. Every format that is written
// must give them back byte for byte, and so must the dialects and the JSON that are only read.

#include <cstdlib>

#include "cli/formats/in_memory.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/utf8.hpp"

namespace hashdex::formats {
namespace {

Records cut_into_records(std::string_view input) {
  Records records(1);
  bool in_value = false;
  for (std::size_t at = 1; at < input.size(); ++at) {
    if (input[at] != input[0]) {
      (in_value ? records.back().second : records.back().first) += input[at];
    } else if (std::exchange(in_value, !in_value)) {
      records.emplace_back();
    }
  }
  return records;
}

void check_dialect(const Records& records, const char* word, const char* separator, char quote,
                   bool backslash) {
  const auto quoted = [&](std::string_view field) {
    std::string text(1, quote);
    for (const char byte : field) {
      if (byte == quote || (backslash && byte == '\\')) text += backslash ? '\\' : quote;
      text += byte;
    }
    return text + quote;
  };
  std::string file = "k" + (separator + std::string("v\n"));
  for (const auto& [key, value] : records) file += quoted(key) + separator + quoted(value) + "\r\n";
  ReadOptions options = lossless(Format::csv);
  options.delimiter = Delimiter::from_word(word);
  options.header = true;
  options.quote = quote;
  options.backslash = backslash;
  if (records_of(file, options) != records) std::abort();
}

void check_json(const Records& records) {
  std::string object;
  std::string array;
  for (const auto& [key, value] : records) {
    if (!is_utf8(key) || !is_utf8(value)) return;
    object += (object.empty() ? "{\n" : ",\n") + json_string(key) + " : " + json_string(value);
    array += (array.empty() ? "[{\"k\":" : ",{\"k\":") + json_string(key) +
             ",\"v\":" + json_string(value) + '}';
  }
  for (const std::string& file : {object + "\n}", array + ']'}) {
    if (records_of(file, lossless(Format::json)) != records) std::abort();
  }
}

void check_settings(const Records& records) {
  Records named;
  std::string variables;
  std::string properties;
  for (const auto& record : records) {
    const auto& [name, value] = named.emplace_back('n' + to_hex(record.first), record.second);
    variables += "export " + name + "=\"";
    properties += name + " : \\\n  ";
    for (const char byte : value) {
      if (byte == '"' || byte == '\\') variables += '\\';
      variables += byte;
      const bool is_plain = static_cast<unsigned char>(byte) > ' ' && byte != '\\';
      properties += is_plain ? std::string(1, byte) : "\\u00" + to_hex({&byte, 1});
    }
    variables += "\" # a remark\n";
    properties += '\n';
  }
  if (records_of(variables, lossless(Format::env)) != named) std::abort();
  if (records_of(properties, lossless(Format::properties)) != named) std::abort();
}

void check_round_trips(const Records& records) {
  for (const Format format : {Format::csv, Format::tsv, Format::jsonl, Format::cdb, Format::lmdb}) {
    if (records_of(written(records, format), lossless(format)) != records) std::abort();
  }
  check_dialect(records, "::", "::", '"', false);
  check_dialect(records, "comma", ",", '\'', false);
  check_dialect(records, "blanks", " \t ", '"', true);
  check_json(records);
  check_settings(records);
}

}  // namespace
}  // namespace hashdex::formats

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace hashdex::formats;
  check_round_trips(cut_into_records({reinterpret_cast<const char*>(data), size}));
  return 0;
}
