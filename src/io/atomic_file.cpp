#include "io/atomic_file.hpp"

#include <string>

#include "base/bytes.hpp"
#include "hashdex/error.hpp"
#include "io/directory.hpp"
#include "io/machine.hpp"

namespace hashdex::io {
namespace {

constexpr std::uint64_t max_buffered_piece_bytes = 16 * mebibyte;

std::filesystem::path checked_destination(const std::filesystem::path& name,
                                          AtomicFile::IfTaken if_taken) {
  std::filesystem::path destination = anchored(name);
  if (if_taken == AtomicFile::IfTaken::replace) return followed(destination);
  if (kind_of(destination) == PathKind::absent) return destination;
  throw Error(ErrorCode::already_exists, destination,
              "it exists already; remove it or choose another name");
}

File create_beside(const std::filesystem::path& destination,
                   const std::optional<Permissions>& permissions) {
  constexpr std::size_t max_stem_bytes = 200;
  const std::string name = destination.filename().string().substr(0, max_stem_bytes) + ".partial-" +
                           std::to_string(random_value<std::uint32_t>());
  const std::filesystem::path path = destination.parent_path() / name;
  return permissions ? permissions->create(path) : File::create(path);
}

}  // namespace

AtomicFile::AtomicFile(const std::filesystem::path& destination,
                       const std::optional<Permissions>& permissions, IfTaken if_taken)
    : if_taken_(if_taken),
      destination_(checked_destination(destination, if_taken)),
      file_(create_beside(destination_, permissions)) {}

AtomicFile::~AtomicFile() { discard(file_.path()); }

std::span<char> AtomicFile::extend(std::size_t length_bytes) {
  mapping_.reset();
  return length_bytes > max_buffered_piece_bytes ? extend_in_place(length_bytes)
                                                 : out_.extend(length_bytes);
}

void AtomicFile::publish() {
  flush();
  file_.sync();
  if (if_taken_ == IfTaken::replace) {
    io::rename(file_.path(), destination_);
    return file_.sync_name_in(destination_.parent_path());
  }
  rename_to_free_name(file_.path(), destination_);
  try {
    file_.sync_name_in(destination_.parent_path());
  } catch (...) {
    discard(destination_);
    throw;
  }
}

std::span<char> AtomicFile::extend_in_place(std::size_t length_bytes) {
  flush();
  mapping_.emplace(File::open(file_.path(), Mode::write), MappedFile::Access::write);
  mapping_->grow(size_bytes() + length_bytes);
  out_ = {file_, size_bytes() + length_bytes};
  return mapping_->writable().last(length_bytes);
}

}  // namespace hashdex::io
