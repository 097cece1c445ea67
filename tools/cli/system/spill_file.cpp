#include "cli/system/spill_file.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>

namespace hashdex::cli {

std::string temporary_directory() {
  const char* chosen = std::getenv("TMPDIR");
  return chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
}

void SpillFile::append(std::string_view bytes) {
  if (!output_) {
    const std::string directory = temporary_directory();
    name_ = "a temporary file in " + directory + " (TMPDIR sets the place)";
    std::string path = directory + "/hashdex-XXXXXX";
    descriptor_ = ::mkstemp(path.data());
    if (descriptor_ < 0) fail_with_errno(name_, "create");
    ::unlink(path.c_str());
    output_.emplace(Descriptor(descriptor_, name_));
  }
  output_->write(bytes);
}

void SpillFile::read(std::uint64_t offset_bytes, std::span<char> out) {
  output_->flush();
  errno = EIO;  // For a short read, which sets none.
  if (::pread(descriptor_, out.data(), out.size(), static_cast<off_t>(offset_bytes)) !=
      std::ssize(out)) {
    fail_with_errno(name_, "read");
  }
}

}  // namespace hashdex::cli
