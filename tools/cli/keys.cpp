#include "cli/keys.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "cli/formats/encoding/input.hpp"
#include "cli/formats/text/lines.hpp"
#include "cli/system/input_file.hpp"
#include "cli/system/output.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

constexpr std::string_view hex_rule = "--hex takes pairs of hexadecimal digits, not ";

std::string key_too_long() {
  return fmt::format("the key is longer than the limit of {} bytes", with_commas(max_key_bytes));
}

/// Gathers keys, so that their lookups can overlap.
class KeyQueue {
 public:
  KeyQueue(const Arguments& arguments, Reader& reader, const KeyVisitor& visit)
      : hex_(arguments.has("--hex")),
        from_file_(arguments.has("--keys")),
        reader_(reader),
        visit_(visit) {}

  /// Returns why the word is no key, if it is none.
  std::optional<std::string> push(std::string_view word) {
    std::string& key = keys_[count_];
    if (!hex_) {
      key = word;
    } else if (auto bytes = formats::from_hex(word)) {
      key = std::move(*bytes);
    } else if (word.size() <= 2 * max_key_bytes) {
      return std::string(hex_rule) + excerpt(word);
    }
    if (word.size() > (hex_ ? 2 : 1) * max_key_bytes) {
      return key_too_long();
    }
    if (++count_ == keys_.size()) drain();
    return std::nullopt;
  }

  Lookups finish() {
    drain();
    return lookups_;
  }

  /// Visits the keys that are waiting.
  void drain() {
    std::array<std::string_view, capacity> keys;
    std::array<std::optional<std::string_view>, capacity> values;
    std::copy_n(keys_.begin(), count_, keys.begin());
    reader_.get_many(std::span(keys).first(count_), std::span(values).first(count_));
    for (std::size_t at = 0; at < count_; ++at) {
      const bool missed = !values[at] && !(from_file_ && keys[at].empty());
      if (missed && lookups_.absent++ == 0) {
        lookups_.first_absent = hex_ ? formats::to_hex(keys[at]) : keys_[at];
      }
      visit_(keys[at], values[at]);
    }
    lookups_.keys += std::exchange(count_, 0);
    reader_.release();  // Or it would keep on the disk every file that a writer replaces.
  }

 private:
  static constexpr std::size_t capacity = 256;

  bool hex_;
  bool from_file_;
  Reader& reader_;
  const KeyVisitor& visit_;
  std::array<std::string, capacity> keys_;
  std::size_t count_ = 0;
  Lookups lookups_;
};

void push_lines(const Arguments& arguments, KeyQueue& queue) {
  InputFile file(arguments.operand("--keys"));
  file.follow([&] {
    queue.drain();
    standard_output().flush();
  });
  try {
    formats::Input input(file);
    formats::Lines lines(input.text(arguments.text("--encoding").value_or("")), 2 * max_key_bytes);
    for (; const auto line = lines.peek(); lines.skip()) {
      if (const auto fault = queue.push(*line)) throw formats::FormatError(lines.number(), *fault);
    }
    if (const auto notice = input.notice()) say(file.name() + ": " + *notice);
  } catch (const formats::FormatError& error) {
    throw Failure(file.name() + ": " + error.what());
  }
}

}  // namespace

Flag hex_flag() { return {"--hex", "", "Keys and values are in hexadecimal, for binary data"}; }

Flags key_list_flags() {
  return {
      {"--keys", "FILE", "Take the keys from the lines of FILE; - is standard input"},
      {"--encoding", "NAME", "The encoding of that file, or binary (default: found out)"},
      hex_flag(),
  };
}

std::string bytes_from(const Arguments& arguments, std::string_view word) {
  if (!arguments.has("--hex")) return std::string(word);
  if (auto bytes = formats::from_hex(word)) return *std::move(bytes);
  throw Failure(std::string(hex_rule) + excerpt(word));
}

std::string key_from(const Arguments& arguments) {
  std::string key = bytes_from(arguments, arguments.operand("KEY"));
  if (key.size() > max_key_bytes) throw Failure(key_too_long());
  return key;
}

void require_keys(const Arguments& arguments) {
  arguments.forbid_both("KEY", "--keys");
  if (!arguments.has("KEY") && !arguments.has("--keys")) {
    throw Failure("KEY is missing; name one or more, or pass --keys FILE");
  }
}

ExitStatus Lookups::report() const {
  if (absent == 0) return ExitStatus::done;
  say(absent == 1 ? fmt::format("not found: {}", excerpt(first_absent))
                  : fmt::format("not found: {} of {}, the first being {}", with_commas(absent),
                                counted(keys, "key"), excerpt(first_absent)));
  return ExitStatus::negative;
}

Lookups look_up_keys(const Arguments& arguments, Reader& reader, const KeyVisitor& visit) {
  KeyQueue queue(arguments, reader, visit);
  if (arguments.has("--keys")) push_lines(arguments, queue);
  for (const std::string& word : arguments.all("KEY")) {
    if (const auto fault = queue.push(word)) throw Failure(*fault);
  }
  return queue.finish();
}

}  // namespace hashdex::cli
