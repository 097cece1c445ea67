#include "log/room.hpp"

#include <algorithm>

#include "base/thresholds.hpp"
#include "io/allocation.hpp"
#include "io/directory.hpp"
#include "io/permissions.hpp"

namespace hashdex::log {
namespace {

constexpr std::uint64_t segments_per_log = 32;
constexpr std::uint64_t segments_per_disk = 64;
constexpr std::uint64_t bytes_for_an_empty_index = 8 * page_bytes;

}  // namespace

Room Room::measure(const Manifest& manifest, std::uint64_t log_bytes) {
  return {log_bytes, std::min(io::free_bytes(manifest.file()), ring_size * bytes_per_number)};
}

std::uint64_t Room::segment_bytes() const {
  const std::uint64_t least_bytes =
      std::min(thresholds.segment_bytes,
               std::max(64 * kibibyte, (log_bytes + free_bytes) / segments_per_disk));
  const std::uint64_t size_bytes =
      std::clamp(log_bytes / segments_per_log, least_bytes, bytes_per_number - huge_page_bytes);
  return size_bytes < huge_page_bytes ? size_bytes : round_down(size_bytes, huge_page_bytes);
}

// On a roomy disk cleaning has no need of it. Nor is a huge segment provided for, such as one of
// format 1 or of a huge batch, since that would take the room from the puts.
std::uint64_t Room::cleaning_bytes(std::uint64_t most_live_bytes) const {
  if (free_bytes > log_bytes + 16 * segment_bytes()) return 0;
  // Cleaning itself fills segments, which it may come to before any put has topped the reserve up.
  most_live_bytes = std::max(most_live_bytes, std::min(segment_bytes(), log_bytes));
  const std::uint64_t needed_bytes = std::min(most_live_bytes, (log_bytes + free_bytes) / 16);
  return needed_bytes + needed_bytes / 16 + 4 * page_bytes;
}

std::uint64_t Room::reserve_bytes(std::uint64_t most_live_bytes) const {
  return round_down(bytes_for_an_empty_index + log_bytes / 256 + cleaning_bytes(most_live_bytes),
                    page_bytes);
}

std::uint64_t Reserve::size_bytes() const {
  const std::optional<io::FileStatus> status =
      io::status_at(reserve_path(manifest_.folder().stem()));
  return status ? std::min(status->size_bytes, status->allocated_bytes) : 0;
}

void Reserve::resize(std::uint64_t wanted_bytes) const {
  const std::uint64_t had_bytes = size_bytes();
  if (had_bytes == wanted_bytes) return;
  const std::filesystem::path path = reserve_path(manifest_.folder().stem());
  std::optional<io::File> file = io::File::open_if_present(path, io::Mode::write);
  if (!file) file = io::Permissions::like(manifest_.file()).create(path);
  if (file->size_bytes() > wanted_bytes) file->truncate(wanted_bytes);
  // A copy of the index may have holes here, or share the blocks with the original.
  const std::uint64_t kept_bytes = std::min(file->size_bytes(), wanted_bytes);
  io::allocate_missing(*file, 0, kept_bytes);
  io::allocate(*file, kept_bytes, wanted_bytes - kept_bytes);
}

void Reserve::try_to_fill(std::uint64_t wanted_bytes) const {
  const std::uint64_t had_bytes = size_bytes();
  wanted_bytes =
      std::min(wanted_bytes, had_bytes + std::min(wanted_bytes, io::free_bytes(manifest_.file())));
  try {
    if (wanted_bytes > had_bytes) resize(wanted_bytes);
  } catch (const Error& error) {
    if (error.code() != ErrorCode::no_space) throw;
  }
}

// Another program may be filling the disk, and would take whatever is freed and not used at once.
bool Reserve::release_some(std::uint64_t kept_bytes) const {
  const std::uint64_t had_bytes = size_bytes();
  if (had_bytes <= kept_bytes) return false;
  const std::uint64_t spare_bytes = round_down((had_bytes - kept_bytes) / 2, page_bytes);
  io::File::open(reserve_path(manifest_.folder().stem()), io::Mode::write)
      .truncate(kept_bytes + spare_bytes);
  return true;
}

}  // namespace hashdex::log
