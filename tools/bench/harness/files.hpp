#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

namespace bench {

/// Throws the error in errno if a system call's result is negative.
void check_call(std::int64_t result, std::string_view action);

class Descriptor {
 public:
  /// The flags are those of open(2).
  Descriptor(const std::filesystem::path& path, int flags);
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }
  void sync() const;

 private:
  int number_;
};

/// A new directory that goes, with its contents, when this object does.
class Scratch {
 public:
  explicit Scratch(const std::filesystem::path& parent);
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::filesystem::path operator/(std::string_view name) const {
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

// A store is one file or a directory of them, and these functions take either.

void sync_files(const std::filesystem::path& store);

/// Also waits for the file system to finish, so that the next measurement does not pay for it.
void remove_files(const std::filesystem::path& store);

/// Drops the files from the page cache. Pages that any process has mapped stay.
void evict_files(const std::filesystem::path& store);

/// Takes the pages of the files out of this process's mappings, which stay valid.
void unmap_pages_of(const std::filesystem::path& store);
/// The length of the files, less their holes.
[[nodiscard]] double stored_bytes(const std::filesystem::path& store);

/// What this process has had read from storage so far, read-ahead included.
[[nodiscard]] double bytes_read();

/// The number after `name` in a file such as /proc/self/io, or 0 if it is not there.
[[nodiscard]] double proc_number(const std::filesystem::path& file, std::string_view name);

}  // namespace bench
