#include "log/attachments.hpp"

#include "io/permissions.hpp"

namespace hashdex::log {

Attachment attachment_of(std::string_view contents) {
  return {hashing::xxh3(contents) | 1U, contents.size()};
}

Attachment write_attachment(const Manifest& manifest, std::string_view contents) {
  const Attachment attachment = attachment_of(contents);
  const std::filesystem::path path = attachment_path(manifest.folder().stem(), attachment.checksum);
  // A file that is in use is mended where it is, so that its intact copy is never gone.
  std::optional<io::File> file = io::File::open_if_present(path, io::Mode::write);
  if (!file) file = io::Permissions::like(manifest.file()).create(path);
  for (const std::uint64_t copy : {0U, 1U}) file->write(copy * contents.size(), contents);
  file->sync();
  manifest.sync_or_stop_writers([&] { manifest.folder().sync(); });
  return attachment;
}

AttachmentCopies read_attachment(const Manifest& manifest, const Attachment& attachment) {
  AttachmentCopies copies{attachment_path(manifest.folder().stem(), attachment.checksum), {}};
  const std::optional<io::File> file = io::File::open_if_present(copies.path, io::Mode::read);
  if (!file || file->size_bytes() < attachment.size_bytes) return copies;
  copies.are_both_intact = true;
  for (const std::uint64_t copy : {0U, 1U}) {
    std::string contents(attachment.size_bytes, '\0');
    if (file->read(copy * contents.size(), contents) == contents.size() &&
        attachment_of(contents) == attachment) {
      copies.contents = std::move(contents);
    } else {
      copies.are_both_intact = false;
    }
  }
  return copies;
}

}  // namespace hashdex::log
