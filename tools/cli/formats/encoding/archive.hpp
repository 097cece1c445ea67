#pragma once

#include <sys/types.h>

#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "cli/formats/text/stream.hpp"
#include "cli/formats/text/window.hpp"

struct archive;

namespace hashdex::formats {

/// The contents of xz or bzip2 data, or of the one file in a ZIP or tar archive. Throws FormatError
/// if they are damaged or cut short, or if a second file or anything but zeros follows. It ends
/// only once `packed` has, so that any layer round it has verified its own checksum.
class ArchiveSource : public Source {
 public:
  enum class Kind { xz, bzip2, zip, tar };

  [[nodiscard]] static std::optional<Kind> recognize(std::string_view head);

  ArchiveSource(Window& packed, Kind kind);

  std::size_t read(std::span<char> out) override;

  /// Such as `xz` or `"words.csv" from a ZIP archive`.
  [[nodiscard]] std::string description() const;

 private:
  [[nodiscard]] bool holds_files() const { return kind_ == Kind::zip || kind_ == Kind::tar; }

  /// libarchive's callback, through which no exception may pass.
  static ssize_t supply(archive* reader, void* self, const void** bytes) noexcept;

  /// Moves to the next file that is neither a folder nor an archiver's own, and returns its name.
  std::optional<std::string> next_file();
  void check_end();
  /// Consumes what libarchive has used of `packed_`, which is less than it was given.
  void consume_used_bytes();
  void skip_zip_directory();
  [[noreturn]] void fail() const;

  Window& packed_;
  Kind kind_;
  std::unique_ptr<archive, int (*)(archive*)> reader_;
  std::string file_name_;
  std::uint64_t consumed_bytes_ = 0;
  std::size_t lent_bytes_ = 0;  ///< At the front of `packed_`, which libarchive has been given.
  bool has_added_padding_ = false;
  std::exception_ptr supply_failure_;
  bool ended_ = false;
};

}  // namespace hashdex::formats
