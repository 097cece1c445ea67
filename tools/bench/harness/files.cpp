#include "harness/files.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <string>
#include <system_error>
#include <vector>

namespace bench {
namespace {

std::vector<std::filesystem::path> files_of(const std::filesystem::path& store) {
  if (!std::filesystem::is_directory(store)) return {store};
  return {std::filesystem::directory_iterator(store), std::filesystem::directory_iterator()};
}

}  // namespace

void check_call(std::int64_t result, std::string_view action) {
  if (result >= 0) return;
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(), "cannot " + std::string(action));
}

Descriptor::Descriptor(const std::filesystem::path& path, int flags)
    : number_(::open(path.c_str(), flags | O_CLOEXEC, 0644)) {
  check_call(number_, "open " + path.string());
}

Descriptor::~Descriptor() { ::close(number_); }

void Descriptor::sync() const { check_call(::fdatasync(number_), "sync a file"); }

Scratch::Scratch(const std::filesystem::path& parent) {
  std::string name = std::filesystem::absolute(parent / "hashdex-bench-XXXXXX");
  check_call(::mkdtemp(name.data()) == nullptr ? -1 : 0, "make a directory in " + parent.string());
  path_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

void sync_files(const std::filesystem::path& store) {
  for (const auto& file : files_of(store)) Descriptor(file, O_RDONLY).sync();
}

void remove_files(const std::filesystem::path& store) {
  std::filesystem::remove_all(store);
  check_call(::fsync(Descriptor(store.parent_path(), O_RDONLY).get()), "sync a directory");
}

void evict_files(const std::filesystem::path& store) {
  for (const auto& file : files_of(store)) {
    const Descriptor descriptor(file, O_RDONLY);
    descriptor.sync();
    errno = ::posix_fadvise(descriptor.get(), 0, 0, POSIX_FADV_DONTNEED);
    check_call(-errno, "evict a file");
  }
}

void unmap_pages_of(const std::filesystem::path& store) {
  const std::string name = std::filesystem::canonical(store);
  std::ifstream mappings("/proc/self/maps");
  for (std::string line; std::getline(mappings, line);) {
    char* begin = nullptr;
    char* end = nullptr;
    if (line.find(name) == std::string::npos ||
        std::sscanf(line.c_str(), "%p-%p", reinterpret_cast<void**>(&begin),
                    reinterpret_cast<void**>(&end)) != 2) {
      continue;
    }
    check_call(::madvise(begin, static_cast<std::size_t>(end - begin), MADV_DONTNEED),
               "unmap a file's pages");
  }
}

double stored_bytes(const std::filesystem::path& store) {
  constexpr int block_bytes = 512;
  double total = 0;
  for (const auto& file : files_of(store)) {
    struct stat status {};
    check_call(::stat(file.c_str(), &status), "measure " + file.string());
    total += static_cast<double>(std::min(status.st_size, status.st_blocks * block_bytes));
  }
  return total;
}

double bytes_read() { return proc_number("/proc/self/io", "read_bytes:"); }

double proc_number(const std::filesystem::path& file, std::string_view name) {
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(name)) return std::stod(line.substr(name.size()));
  }
  return 0;
}

}  // namespace bench
