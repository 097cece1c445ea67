#include "cli/system/output.hpp"

#include <unistd.h>

#include <cerrno>
#include <tuple>
#include <utility>

#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

constexpr std::size_t buffer_bytes = std::size_t{64} * 1024;

bool status_is_shown = false;

void write_over_status(const std::string& text, bool is_status) {
  const std::string_view erase = std::exchange(status_is_shown, is_status) ? "\r\x1B[K" : "";
  // If standard error fails, there is nowhere to say so.
  std::ignore = Descriptor(STDERR_FILENO, {}).write(std::string(erase) + text);
}

}  // namespace

Output::Output(Descriptor descriptor)
    : descriptor_(std::move(descriptor)), terminal_(::isatty(descriptor_.number()) != 0) {}

void Output::write(std::string_view bytes) {
  if (terminal_) {
    show_status("");
    return emit(printable(bytes, "\n\t"));
  }
  if (buffer_.size() + bytes.size() > buffer_bytes) flush();
  if (bytes.size() > buffer_bytes) return emit(bytes);
  buffer_ += bytes;
}

void Output::flush() {
  emit(buffer_);
  buffer_.clear();
}

void Output::close() {
  flush();
  if (!descriptor_.close()) fail_with_errno(descriptor_.name(), "write");
}

void Output::emit(std::string_view bytes) {
  if (descriptor_.write(bytes)) return;
  if (errno == EPIPE && descriptor_.number() == STDOUT_FILENO) throw OutputClosed();
  fail_with_errno(descriptor_.name(), "write");
}

Output& standard_output() {
  static Output output({STDOUT_FILENO, "standard output"});
  return output;
}

void say(std::string_view line) { write_over_status(printable(line) + '\n', false); }

void show_status(std::string_view line) { write_over_status(printable(line), !line.empty()); }

}  // namespace hashdex::cli
