#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "io/file.hpp"
#include "log/offset.hpp"

namespace hashdex::log {

/// The directory that holds the manifest, and the names of the log's other files there. Each is the
/// manifest's name with a suffix, as in "records.segment-000001". It follows the directory if that
/// is moved. Any thread may call it.
class Folder {
 public:
  /// `manifest` may be a symbolic link. The log is then where that points.
  explicit Folder(const std::filesystem::path& manifest);

  /// A path that leads to the manifest's name now. The functions below take it, so that it is
  /// looked up once for many files.
  [[nodiscard]] std::filesystem::path stem() const;

  /// Makes the names of the files survive power loss.
  void sync() const;

 private:
  std::string name_;
  io::File directory_;
};

[[nodiscard]] std::filesystem::path segment_path(std::filesystem::path stem, SegmentNumber number);
[[nodiscard]] std::filesystem::path attachment_path(std::filesystem::path stem,
                                                    std::uint64_t checksum);
[[nodiscard]] std::filesystem::path reserve_path(std::filesystem::path stem);

/// The number in a name that `segment_path` gives.
[[nodiscard]] std::optional<SegmentNumber> number_in_name(const std::filesystem::path& stem,
                                                          const std::string& name);

/// Whether any of the three functions gives this name.
[[nodiscard]] bool is_name_of_log_file(const std::filesystem::path& stem, const std::string& name);

}  // namespace hashdex::log
