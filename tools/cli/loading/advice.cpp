#include "cli/loading/advice.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "cli/formats/read.hpp"
#include "cli/system/signals.hpp"
#include "cli/text.hpp"
#include "hashdex/index.hpp"

namespace hashdex::cli {
namespace {

using formats::Remedy;

/// A trial reads this far past the refusal, as a small packed file may hold any number.
constexpr std::uint64_t lookahead_rows = 1'000'000;
constexpr std::size_t max_trials = 16;

/// What reading the sample of a file came to.
struct Attempt {
  std::uint64_t records = 0;
  std::uint64_t rejected_rows = 0;
  std::vector<std::size_t> hashes{};  ///< Of the first records.
  bool repeats_keys = false;
  bool passed = false;
  bool met_bad_row = false;
  formats::Remedies remedies{};
};

class AttemptListener : public formats::Listener, public formats::Sink {
 public:
  explicit AttemptListener(std::uint64_t max_rows) : max_rows_(max_rows) {}

  [[nodiscard]] Attempt& attempt() { return attempt_; }

  void on_record(std::string_view key, std::string_view value, std::uint64_t line) override {
    const std::hash<std::string_view> hash;
    if (line <= lookahead_rows) attempt_.hashes.push_back(hash(key) * 31 + hash(value));
    count(attempt_.records);
  }
  void on_reject(const formats::FormatError& /*reason*/) override { count(attempt_.rejected_rows); }
  void on_note(const std::string& /*note*/) override {}
  void on_columns(std::span<const std::string> /*names*/) override {}
  void on_keys(const formats::KeyFindings& keys) override {
    attempt_.repeats_keys = keys.distinct_keys < keys.rows;
  }
  void write(std::string_view /*bytes*/) override { throw_if_interrupted(); }

 private:
  void count(std::uint64_t& rows) const {
    if (++rows > max_rows_) throw SampleEnded();
  }

  std::uint64_t max_rows_;
  Attempt attempt_;
};

bool has_flag(const Remedy& remedy, std::string_view flag) {
  return std::ranges::count(remedy, flag, &formats::Setting::flag) > 0;
}

Remedy operator+(Remedy first, const Remedy& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Whether flags for a bad row do more good than harm, by two readings that set bad rows aside.
/// The ranking that proposed them saw only the top of the file and that row.
bool is_gain(const Remedy& flags, Attempt without, Attempt with) {
  if (has_flag(flags, "--value-format") || has_flag(flags, "--delimiter") ||
      has_flag(flags, "--skip"))
    return true;
  // A few gaps are bad rows, and no reason to take another key.
  if (has_flag(flags, "--key")) {
    return !with.repeats_keys &&
           without.rejected_rows > std::max<std::uint64_t>(1, without.records / 20);
  }
  std::ranges::sort(without.hashes);
  std::ranges::sort(with.hashes);
  std::vector<std::size_t> changed;
  std::ranges::set_difference(without.hashes, with.hashes, std::back_inserter(changed));
  return changed.empty() || changed.size() + with.rejected_rows < without.rejected_rows;
}

/// Tries the flags that a refusal proposes on the file, and those that further refusals add.
class Adviser {
 public:
  Adviser(const Arguments& arguments, OptionsMaker make_options, std::uint64_t records)
      : arguments_(arguments), make_options_(make_options), max_rows_(records + lookahead_rows) {}

  /// Flags that keep every row come first. The last resort is to set a few rows aside.
  std::optional<Remedy> search(ReplayableFile& file, const formats::FormatError& error) {
    const bool is_bad_row = dynamic_cast<const formats::BadRowError*>(&error) != nullptr;
    const auto found = follow(file, {}, {.met_bad_row = is_bad_row, .remedies = error.remedies()});
    return found ? found : last_resort_;
  }

  /// The attempt that led to advice with --rejects.
  [[nodiscard]] const Attempt& last_resort() const { return last_outcome_; }

  /// Whether the remedy leaves the records of another file as they are, or gets it through too.
  bool suits(const std::string& path, const Remedy& remedy) {
    std::error_code absent;
    if (!std::filesystem::is_regular_file(path, absent)) return false;
    ReplayableFile file(path);
    const Attempt before = attempt(file, {});
    const Attempt after = attempt(file, remedy);
    return after.passed && (!before.passed || after.hashes == before.hashes);
  }

 private:
  /// Depth first, as a file may be refused for one reason after another.
  std::optional<Remedy> follow(ReplayableFile& file, const Remedy& so_far, const Attempt& refusal) {
    const Remedy rejects{{"--rejects", unused_rejects_path()}};
    const Attempt lenient = refusal.met_bad_row ? attempt(file, so_far + rejects) : Attempt{};
    if (lenient.passed &&
        lenient.rejected_rows <= std::min(lenient.records, 2 + lenient.records / 10) &&
        (!last_resort_ || lenient.rejected_rows < last_outcome_.rejected_rows)) {
      last_resort_ = so_far + rejects;
      last_outcome_ = lenient;
    }
    for (const Remedy& next : refusal.remedies) {
      const auto is_set = [&](auto& setting) {
        return arguments_.has(setting.flag) || has_flag(so_far, setting.flag);
      };
      if (trials_ == max_trials || std::ranges::any_of(next, is_set)) continue;
      ++trials_;
      if (lenient.passed && !is_gain(next, lenient, attempt(file, so_far + next + rejects)))
        continue;
      const Attempt outcome = attempt(file, so_far + next);
      if (outcome.passed) return so_far + next;
      if (auto found = follow(file, so_far + next, outcome)) return found;
    }
    return std::nullopt;
  }

  Attempt attempt(ReplayableFile& file, const Remedy& remedy) const {
    Arguments arguments = arguments_;
    for (const auto& [flag, value] : remedy) arguments.add(flag, value.value_or(""));
    AttemptListener listener(max_rows_);
    Attempt& outcome = listener.attempt();
    if (!file.rewind()) return outcome;
    try {
      formats::ReadOptions options = make_options_(arguments);
      if (arguments.has("--rejects")) options.rejects = &listener;
      formats::read_records(file, options, listener, file.name());
      outcome.passed = true;
    } catch (const SampleEnded&) {
      outcome.passed = outcome.records > 0;
    } catch (const formats::FormatError& error) {
      outcome.met_bad_row = dynamic_cast<const formats::BadRowError*>(&error) != nullptr;
      outcome.remedies = error.remedies();
    } catch (const Failure&) {
      // The flags do not go with those that were given.
    }
    return outcome;
  }

  /// The advice must not overwrite a file.
  [[nodiscard]] static std::string unused_rejects_path() {
    std::error_code absent;
    std::string path = "rejects.txt";
    for (int number = 2; std::filesystem::exists(path, absent); ++number) {
      path = fmt::format("rejects-{}.txt", number);
    }
    return path;
  }

  const Arguments& arguments_;
  OptionsMaker make_options_;
  std::uint64_t max_rows_;
  std::size_t trials_ = 0;
  std::optional<Remedy> last_resort_;
  Attempt last_outcome_;
};

std::string shell_words(const Remedy& remedy) {
  std::string words;
  for (const auto& [flag, value] : remedy) {
    words += (words.empty() ? "" : " ") + flag;
    // As a word of its own, "--" would end the flags.
    if (value) words += (value->starts_with('-') ? '=' : ' ') + shell_word(*value);
  }
  return words;
}

bool opens_as_index(const std::string& path) {
  try {
    Index::open(path, {.access = Access::read_only}).close();
    return true;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

Failure refusal_with_advice(const formats::FormatError& error, std::uint64_t records,
                            ReplayableFile& file, const Arguments& arguments,
                            OptionsMaker make_options) {
  std::vector<std::string> details = error.details();
  if (const auto* doubt = dynamic_cast<const formats::DoubtError*>(&error)) {
    for (const auto& [flags, outline, example] : doubt->alternatives()) {
      const bool is_log = ::isatty(STDERR_FILENO) == 0;
      details.push_back(
          fmt::format("  with {}: {}{}", shell_words(flags), outline, is_log ? "" : example));
    }
  }
  Adviser adviser(arguments, make_options, records);
  if (const std::optional<Remedy> remedy = adviser.search(file, error)) {
    if (has_flag(*remedy, "--rejects")) {
      const Attempt& outcome = adviser.last_resort();
      details.push_back(fmt::format("no flag mends the bad rows, {} of the {} that were tried",
                                    with_commas(outcome.rejected_rows),
                                    with_commas(outcome.records + outcome.rejected_rows)));
    }
    const std::span<const std::string> paths = arguments.all("FILE");
    const bool suits_all =
        paths.size() == 1 || std::ranges::all_of(paths, [&](const std::string& path) {
          const bool is_refused_file =
              path == file.name() || (path == "-" && file.name() == "standard input");
          return is_refused_file || adviser.suits(path, *remedy);
        });
    details.push_back((suits_all ? "try adding: " : "load this file by itself, with ") +
                      shell_words(*remedy));
  }
  return {file.name() + ": " + error.what(), details};
}

void check_operand_order(const Arguments& arguments, std::string_view command) {
  namespace fs = std::filesystem;
  const std::string& index = arguments.operand("INDEX");
  const std::span<const std::string> files = arguments.all("FILE");
  const std::string& last = files.back();
  std::error_code absent;
  const bool may_be_table = index == "-" || fs::is_regular_file(index, absent);
  if (!may_be_table || last == "-" || opens_as_index(index)) return;
  if (fs::exists(last, absent) && !opens_as_index(last)) return;
  std::string words = shell_word(last) + ' ' + shell_word(index);
  for (const std::string& file : files.first(files.size() - 1)) words += ' ' + shell_word(file);
  throw Failure(fmt::format(
      "{} is not an index; are INDEX and FILE swapped? The index comes first: hashdex {} {}", index,
      command, words));
}

}  // namespace hashdex::cli
