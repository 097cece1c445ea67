#include "cli/system/input_file.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

namespace hashdex::cli {

// Without O_NONBLOCK, opening a FIFO would wait for its writer, deaf to Ctrl-C.
InputFile::InputFile(const std::string& path)
    : descriptor_(path == "-" ? Descriptor(STDIN_FILENO, "standard input")
                              : Descriptor::open(path, O_RDONLY | O_NONBLOCK)),
      meter_("reading", Unit::bytes) {
  struct stat status {};
  if (::fstat(descriptor_.number(), &status) == 0 && S_ISREG(status.st_mode)) {
    size_bytes_ = static_cast<std::uint64_t>(status.st_size);
  }
  if (::isatty(descriptor_.number()) != 0) meter_.hide();
}

bool InputFile::pauses_for(std::chrono::milliseconds time) const {
  pollfd readable{descriptor_.number(), POLLIN, 0};
  return before_waiting_ && !is_regular() &&
         ::poll(&readable, 1, static_cast<int>(time.count())) == 0;
}

void InputFile::wait_for_bytes() {
  if (pauses()) before_waiting_();
  constexpr int tick_milliseconds = 200;
  pollfd readable{descriptor_.number(), POLLIN, 0};
  while (::poll(&readable, 1, tick_milliseconds) <= 0) meter_.update(read_bytes_, size_bytes_);
}

void InputFile::rewind() {
  if (::lseek(descriptor_.number(), -static_cast<off_t>(read_bytes_), SEEK_CUR) < 0) {
    fail_with_errno(name(), "read again");
  }
  read_bytes_ = 0;
}

std::size_t InputFile::read(std::span<char> out) {
  for (;;) {
    if (size_bytes_ == 0) wait_for_bytes();
    const ssize_t count = ::read(descriptor_.number(), out.data(), out.size());
    if (count < 0 && errno != EINTR && errno != EAGAIN) fail_with_errno(name(), "read");
    if (count < 0) continue;
    read_bytes_ += static_cast<std::uint64_t>(count);
    // Also at the end: Ctrl-C stops the program that feeds a pipe, and its output is then partial.
    meter_.update(read_bytes_, size_bytes_);
    return static_cast<std::size_t>(count);
  }
}

}  // namespace hashdex::cli
