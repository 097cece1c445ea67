#include "log/manifest.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "io/backoff.hpp"

namespace hashdex::log {
namespace {

using Copies = std::array<std::optional<Header>, header_copies>;

bool is_vouched_for(Header& header) {
  if (header.version != 1) return header.checksum == hashing::header_checksum(header);
  constexpr std::size_t format_1_bytes = offsetof(Header, first);
  const bool is_intact =
      index_of(header.first) == hashing::xxh3(bytes_of(header).substr(0, format_1_bytes));
  std::ranges::fill(writable_bytes(std::span(&header, 1)).subspan(format_1_bytes), 0);
  return is_intact;
}

bool is_plausible(const Header& header) {
  return header.version != 0 && header.first <= header.last &&
         header.last < header.first + ring_size && index_of(header.last) < bytes_per_number / 2 &&
         header.synced_end >= origin_of(header.last) &&
         header.synced_end < origin_of(header.first + ring_size);
}

// A newer format may checksum its header in another way, so its version is believed unless the
// other copy shows that it is mere damage.
Copies read_intact_copies(const io::File& file) {
  Copies intact;
  std::uint32_t version = format_version;
  bool is_vouched_newer = false;
  for (std::size_t copy = 0; copy < header_copies; ++copy) {
    Header header;
    if (file.read(copy * page_bytes, writable_bytes(std::span(&header, 1))) < sizeof header ||
        header.signature != magic) {
      continue;
    }
    version = std::max(version, header.version);
    if (!is_vouched_for(header)) continue;
    is_vouched_newer |= header.version > format_version;
    if (is_plausible(header)) intact[copy] = header;
  }
  if (is_vouched_newer || (version > format_version && !intact[0] && !intact[1])) {
    throw Error(ErrorCode::unsupported_version, file.path(),
                "it has format version " + std::to_string(version) +
                    " and this hashdex reads up to " + std::to_string(format_version) +
                    "; upgrade hashdex");
  }
  return intact;
}

bool say_the_same(Header one, const Header& other) {
  one.revision = other.revision;
  one.checksum = other.checksum;
  return bytes_of(one) == bytes_of(other);
}

void lock_for_update(const io::OwnFile& manifest) {
  for (io::Backoff backoff; !manifest.try_lock(update_lock, io::Mode::write); backoff.wait()) {
    if (backoff.waited() < std::chrono::seconds(4)) continue;
    throw Error(ErrorCode::busy, manifest.file().path(),
                "a writer has stopped while it changes this; resume or end that process, and try "
                "again");
  }
}

}  // namespace

Manifest::Manifest(io::File file, io::Mode mode, const std::filesystem::path& name)
    : mode_(mode),
      mapping_(
          std::move(file),
          mode == io::Mode::write ? io::MappedFile::Access::write : io::MappedFile::Access::read,
          io::MappedFile::Growth::none),
      folder_(name),
      signals_(reinterpret_cast<Signals*>(mapping_.writable().data() + Signals::offset_bytes)) {
  if (mapping_.bytes().size() < manifest_bytes)
    throw cut_short(this->file().path(), mapping_.bytes().size(), manifest_bytes);
}

void Manifest::write_new(const io::File& file, Header header) {
  header.checksum = hashing::header_checksum(header);
  std::string pages(manifest_bytes, '\0');
  for (std::size_t copy = 0; copy < header_copies; ++copy) store(&pages[copy * page_bytes], header);
  file.write(0, pages);
}

bool Manifest::is_in_place() const { return io::id_at(folder_.stem()) == file().status().id; }

Headers Manifest::read_headers() const {
  // A copy may seem broken because a writer is writing it just now.
  constexpr int attempts = 8;
  std::optional<Headers> half_intact;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    const Copies copies = read_intact_copies(file());
    if (copies[0] && copies[1]) {
      const std::size_t newest = copies[1]->revision > copies[0]->revision ? 1 : 0;
      return {*copies[newest], newest, say_the_same(*copies[0], *copies[1])};
    }
    for (std::size_t copy = 0; copy < header_copies; ++copy) {
      if (copies[copy]) half_intact = {*copies[copy], copy, false, 1 - copy};
    }
  }
  if (half_intact) return *half_intact;
  throw Error(ErrorCode::damaged, file().path(),
              "neither copy of its header is intact; restore a backup");
}

// One copy is always left that the disk is sure to have. If they agree, that is the older one: a
// killed writer may have left the other unsynced. If not, the newest is made sure of first.
bool Manifest::update(const std::function<bool(Header&)>& change) const {
  const io::OwnFile own(folder_.stem(), io::Mode::write);
  if (own.file().status().id != file().status().id) io::require_at_its_path(file());
  lock_for_update(own);
  const Headers headers = read_headers();
  Header header = headers.newest;
  if (!change(header) && headers.copies_agree) return true;

  const auto write = [&](std::size_t copy, const Header& contents) {
    own.file().write(copy * page_bytes, bytes_of(contents));
    sync_or_stop_writers([&] { own.file().sync(); });
  };
  const auto write_copy = [&](std::size_t copy) {
    ++header.revision;
    header.checksum = hashing::header_checksum(header);
    write(copy, header);
  };
  if (!headers.copies_agree && !headers.broken_copy) write(headers.newest_copy, headers.newest);
  const std::size_t first = headers.copies_agree ? headers.newest_copy : 1 - headers.newest_copy;
  write_copy(first);
  signals().epoch += 2;
  try {
    write_copy(1 - first);
  } catch (const io::SyncError&) {
    throw;
  } catch (const std::exception&) {
    // The change is durable, so it must not be reported as failed. The next one mends the copy.
    return false;
  }
  return true;
}

void Manifest::sync_or_stop_writers(const std::function<void()>& sync) const {
  try {
    sync();
  } catch (const io::SyncError&) {
    signals().failed_syncs |= 1U;
    signals().epoch += 2;
    throw;
  }
}

bool Manifest::mapping_shows_the_epoch() const {
  std::uint64_t in_file = 0;
  std::ignore = file().read(Signals::offset_bytes, writable_bytes(std::span(&in_file, 1)));
  return in_file == signals().epoch;
}

Damage cut_short(const std::filesystem::path& file, std::uint64_t size_bytes,
                 std::uint64_t wanted_bytes) {
  return {file, "it is cut short at " + std::to_string(size_bytes) + " of " +
                    std::to_string(wanted_bytes) + " bytes"};
}

}  // namespace hashdex::log
