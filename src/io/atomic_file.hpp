#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>

#include "io/block_writer.hpp"
#include "io/file.hpp"
#include "io/mapped_file.hpp"
#include "io/permissions.hpp"

namespace hashdex::io {

/// A new file that is written under a name beside its destination, and appears there whole or not
/// at all. Destruction removes the working name.
class AtomicFile {
 public:
  enum class IfTaken { refuse, replace };

  /// Under IfTaken::refuse, throws ErrorCode::already_exists if something is at `destination`.
  AtomicFile(const std::filesystem::path& destination,
             const std::optional<Permissions>& permissions, IfTaken if_taken = IfTaken::refuse);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  [[nodiscard]] const std::filesystem::path& destination() const { return destination_; }
  [[nodiscard]] const File& file() const { return file_; }
  [[nodiscard]] std::uint64_t size_bytes() const { return out_.end_bytes(); }

  /// Adds bytes to the end, which the caller fills before any other call.
  [[nodiscard]] std::span<char> extend(std::size_t length_bytes);

  /// Brings `file()` up to date.
  void flush() { out_.flush(); }

  /// Gives the file its name, and makes both survive power loss.
  void publish();

 private:
  [[nodiscard]] std::span<char> extend_in_place(std::size_t length_bytes);

  IfTaken if_taken_;
  std::filesystem::path destination_;
  File file_;
  BlockWriter out_{file_, 0};
  std::optional<MappedFile> mapping_;  ///< For a piece too large to buffer.
};

}  // namespace hashdex::io
