#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace hashdex::formats {

class Source {
 public:
  virtual ~Source() = default;

  /// Fills a prefix of `out`, which is not empty, and returns its length: 0 only at the end.
  virtual std::size_t read(std::span<char> out) = 0;

  /// Whether the next read would wait, as for `tail -f`, and what has come should be used first. A
  /// source that is simply to be read to its end never pauses.
  [[nodiscard]] virtual bool pauses() { return false; }
};

class Sink {
 public:
  virtual ~Sink() = default;
  virtual void write(std::string_view bytes) = 0;
};

/// A flag of the command line, with its value if it takes one.
struct Setting {
  std::string flag;
  std::optional<std::string> value{};
};

/// Flags that together may settle a refusal. Nobody has tried them yet.
using Remedy = std::vector<Setting>;

/// The likeliest first.
using Remedies = std::vector<Remedy>;

/// Data that cannot be read or written as asked. `what()` gives the cause and the remedy; the
/// caller knows the file.
class FormatError : public std::runtime_error {
 public:
  explicit FormatError(const std::string& cause, Remedies remedies = {})
      : std::runtime_error(cause), remedies_(std::move(remedies)) {}

  /// Lines count from 1.
  FormatError(std::uint64_t line, const std::string& cause, Remedies remedies = {},
              std::vector<std::string> details = {})
      : std::runtime_error("line " + std::to_string(line) + ": " + cause),
        remedies_(std::move(remedies)),
        details_(std::move(details)) {}

  [[nodiscard]] const Remedies& remedies() const { return remedies_; }

  /// Lines to show under the message.
  [[nodiscard]] const std::vector<std::string>& details() const { return details_; }

 private:
  Remedies remedies_;
  std::vector<std::string> details_;
};

/// The fault of one row, which ReadOptions::rejects would have taken.
class BadRowError : public FormatError {
 public:
  using FormatError::FormatError;
};

/// A way to read a file.
struct Alternative {
  Remedy flags;
  std::string outline;
  std::string example{};  ///< Continues the outline with a record, which is not for a log.
};

/// The file can be read in two ways. There is a remedy only if the first is clearly the better.
class DoubtError : public FormatError {
 public:
  DoubtError(std::uint64_t line, const std::string& cause, Remedies remedies,
             std::vector<Alternative> alternatives)
      : FormatError(line, cause, std::move(remedies)), alternatives_(std::move(alternatives)) {}

  [[nodiscard]] const std::vector<Alternative>& alternatives() const { return alternatives_; }

 private:
  std::vector<Alternative> alternatives_;
};

}  // namespace hashdex::formats
