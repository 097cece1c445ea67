#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string_view>

#include "hashdex/error.hpp"

namespace hashdex::io {

enum class Mode { read, write };

/// Tells a file from every other, from its copies, and from itself after a remount.
struct FileId {
  std::uint64_t mount = 0;
  std::uint64_t device = 0;
  std::uint64_t inode = 0;
  std::uint64_t birth_nanoseconds = 0;

  friend bool operator==(const FileId&, const FileId&) = default;
};

struct FileStatus {
  FileId id;
  std::uint64_t size_bytes = 0;
  std::uint64_t allocated_bytes = 0;
  bool regular = false;
};

/// A failed sync. What is on disk is then unknown, and trying again would prove nothing.
class SyncError : public Error {
 public:
  explicit SyncError(const Error& error) : Error(error) {}
};

/// An open file or directory. Failures throw Error with its path.
class File {
 public:
  static File open(const std::filesystem::path& path, Mode mode);
  static std::optional<File> open_if_present(const std::filesystem::path& path, Mode mode);

  /// Holds on to a directory for `present_name`, which needs no right to read it.
  static File open_place(const std::filesystem::path& directory);

  /// Creates an empty file with that mode, less the umask; the name must be free.
  static File create(const std::filesystem::path& path, unsigned mode = 0666);

  /// A file with no name in `directory`, which vanishes when it is closed.
  static File temporary(const std::filesystem::path& directory);

  /// A file in this process's memory; `label` stands for its path in errors.
  static File in_memory(const std::filesystem::path& label);

  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  ~File();

  /// Gives up the descriptor. Afterwards only `path` and `open_again` work.
  void close();

  /// For a forked child: lets go of the file, but keeps the descriptor's number taken, since its
  /// owner will close that.
  void disown() const noexcept;

  /// Opens for reading whatever has its path now, if that can be done.
  [[nodiscard]] std::optional<File> open_again() const;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] FileStatus status() const;
  [[nodiscard]] std::uint64_t size_bytes() const { return status().size_bytes; }

  /// How many names it has: 0 once it is removed, and several if there are hard links.
  [[nodiscard]] std::uint64_t link_count() const;

  /// Whether it is on overlayfs, where a mapping stays with the lower layer when the file is copied
  /// up.
  [[nodiscard]] bool is_on_overlay() const;
  [[nodiscard]] bool is_on_tmpfs() const;

  /// Whether its path still leads to this file.
  [[nodiscard]] bool is_at_its_path() const;

  /// A name that leads to this file even if it was moved or removed, for a library that takes no
  /// descriptor. There may be none without /proc.
  [[nodiscard]] std::optional<std::filesystem::path> present_name() const;

  /// Returns how much of `out` was filled, which is less only at the end of the file.
  [[nodiscard]] std::size_t read(std::uint64_t offset_bytes, std::span<char> out) const;
  void write(std::uint64_t offset_bytes, std::string_view bytes) const;

  /// Overwrites the range with zeros. For space that is about to be filled through a mapping, this
  /// is several times cheaper than the page faults that it saves.
  void write_zeros(std::uint64_t offset_bytes, std::uint64_t length_bytes) const;

  /// Writes all of `source` to the start of this file.
  void copy_from(const File& source) const;

  /// Only for a file that no reader can have mapped yet.
  void truncate(std::uint64_t size_bytes) const;

  /// Makes the contents and length of a file, or the entries of a directory, survive power loss.
  void sync() const;

  /// Makes the file's name in `directory` survive power loss.
  void sync_name_in(const std::filesystem::path& directory) const;

  /// Hints that shorten a later sync or read. They promise nothing.
  void start_writeback(std::uint64_t offset_bytes, std::uint64_t length_bytes) const;
  void read_ahead(std::uint64_t offset_bytes, std::uint64_t length_bytes) const;

 private:
  File(int descriptor, std::filesystem::path&& path) noexcept;
  [[nodiscard]] static File to_be_opened(const std::filesystem::path& path);

  int descriptor_;
  std::filesystem::path path_;
};

/// What is at the path, following symbolic links; nothing if no file is.
[[nodiscard]] std::optional<FileStatus> status_at(const std::filesystem::path& path);
[[nodiscard]] std::optional<FileId> id_at(const std::filesystem::path& path);

/// For a descriptor that a library opened without O_CLOEXEC.
void close_on_exec(int descriptor);

/// For a writer that is about to use the names beside or below this file.
void require_at_its_path(const File& file);

/// Call before opening a file. Fills any of the descriptors 0 to 2 that the program has closed with
/// one that takes no writes, or a stray message could land in an index.
void reserve_standard_descriptors();

}  // namespace hashdex::io
