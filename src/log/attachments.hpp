#pragma once

#include <optional>
#include <string>

#include "log/manifest.hpp"

// The compression dictionary and the names of the columns each have a file of their own, which
// never changes. The manifest names it by the checksum of its contents. The file holds those twice,
// since every value may depend on them.

namespace hashdex::log {

[[nodiscard]] Attachment attachment_of(std::string_view contents);

/// Writes and syncs the file, and its name. It counts once the manifest names it.
[[nodiscard]] Attachment write_attachment(const Manifest& manifest, std::string_view contents);

struct AttachmentCopies {
  std::filesystem::path path;
  std::optional<std::string> contents;  ///< Nothing if no copy is intact.
  bool are_both_intact = false;

  [[nodiscard]] Damage damage() const {
    return {path, contents ? "one of its two copies is damaged" : "it is missing or damaged"};
  }
};

[[nodiscard]] AttachmentCopies read_attachment(const Manifest& manifest,
                                               const Attachment& attachment);

}  // namespace hashdex::log
