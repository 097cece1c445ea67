#include "cli/formats/text/window.hpp"

#include <algorithm>
#include <cstring>

#include "cli/formats/text/block.hpp"

namespace hashdex::formats {

Window::Window(Source& source) : source_(source) {
  make_room(2 * chunk_bytes);
  std::memset(buffer_.get(), '\n', block_bytes);
}

void Window::extend(std::size_t enough_bytes) {
  const std::size_t held = end_ - begin_;
  const std::size_t wanted = std::max(held + chunk_bytes, std::min(2 * held, enough_bytes));
  make_room(wanted);
  // Filling it whole makes every guess from a sample independent of how a pipe delivers the bytes.
  paused_ = false;
  while (end_ < wanted && !complete_ && !paused_) {
    const std::size_t count = source_.read({buffer_.get() + end_, wanted - end_});
    end_ += count;
    complete_ = count == 0;
    paused_ = !complete_ && source_.pauses();
  }
  std::memset(buffer_.get() + end_, '\n', block_bytes);
}

void Window::make_room(std::size_t total_bytes) {
  const std::size_t held = end_ - begin_;
  if (total_bytes > capacity_bytes_) {
    capacity_bytes_ = total_bytes + chunk_bytes;
    auto larger = std::make_unique_for_overwrite<char[]>(capacity_bytes_ + block_bytes);
    std::copy_n(buffer_.get() + begin_, held, larger.get());
    buffer_ = std::move(larger);
  } else {
    std::memmove(buffer_.get(), buffer_.get() + begin_, held);
  }
  begin_ = 0;
  end_ = held;
}

}  // namespace hashdex::formats
