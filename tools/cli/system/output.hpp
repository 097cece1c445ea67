#pragma once

#include <exception>
#include <string>
#include <string_view>

#include "cli/formats/text/stream.hpp"
#include "cli/system/descriptor.hpp"

namespace hashdex::cli {

/// The reader of standard output has had enough, as `head` does. That is no error.
struct OutputClosed : std::exception {};

/// Buffered output whose failures throw Failure. To a terminal it escapes all control characters
/// but line feed and tab, so give `write` whole characters. Destruction does not flush.
class Output : public formats::Sink {
 public:
  explicit Output(Descriptor descriptor);

  void write(std::string_view bytes) override;
  void flush();

  /// Flushes and closes. Only then is it sure that the output has arrived.
  void close();

 protected:
  /// Writes to the file itself. Each flush calls it, even with no bytes.
  virtual void emit(std::string_view bytes);

  [[nodiscard]] Descriptor& descriptor() { return descriptor_; }

 private:
  Descriptor descriptor_;
  bool terminal_;
  std::string buffer_;
};

/// For results. It is closed when the command returns.
[[nodiscard]] Output& standard_output();

/// Writes one line to standard error, with control characters escaped.
void say(std::string_view line);

/// Shows a line on standard error until anything else is shown. For a terminal only.
void show_status(std::string_view line);

}  // namespace hashdex::cli
