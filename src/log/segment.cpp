#include "log/segment.hpp"

#include "io/machine.hpp"
#include "log/key_list.hpp"
#include "records/record.hpp"

namespace hashdex::log {

SegmentHeader SegmentHeader::make(const Lineage& lineage, SegmentNumber number,
                                  const SegmentMark& previous) {
  SegmentHeader header{
      .lineage = lineage, .number = number, .salt = io::random_value<Salt>(), .previous = previous};
  header.checksum = hashing::header_checksum(header);
  return header;
}

std::string SegmentHeader::bytes_before_the_records() const {
  std::string bytes(bytes_of(*this));
  bytes.resize(first_record_position);
  return bytes;
}

std::optional<SegmentHeader> SegmentHeader::read(const io::File& file, SegmentNumber number) {
  SegmentHeader header;
  const bool is_intact = file.read(0, writable_bytes(std::span(&header, 1))) == sizeof header &&
                         header.signature == segment_magic && header.number == number &&
                         header.checksum == hashing::header_checksum(header);
  return is_intact ? std::optional(header) : std::nullopt;
}

void require_room_in_ring(const std::filesystem::path& path, SegmentNumber first, Offset end,
                          std::uint64_t spare_numbers) {
  if (number_at(end + first_record_position) + spare_numbers < first + ring_size) return;
  throw Error(ErrorCode::no_space, path,
              "the records would pass the limit of 2 TiB; compact the index or split it");
}

Segment::Segment(std::shared_ptr<const Manifest> manifest, const SegmentHeader& header,
                 const io::FileId& file_id, io::MappedFile::Growth growth)
    : manifest_(std::move(manifest)), header_(header), file_id_(file_id), growth_(growth) {}

std::filesystem::path Segment::path_of(const Manifest& manifest, const std::filesystem::path& stem,
                                       SegmentNumber number) {
  return manifest.is_of_format_1() ? stem : segment_path(stem, number);
}

std::filesystem::path Segment::path() const {
  return path_of(*manifest_, manifest_->folder().stem(), number());
}

io::File Segment::open(io::Mode mode) const {
  const std::filesystem::path name = path();
  std::optional<io::File> file = io::File::open_if_present(name, mode);
  if (!file) throw Damage(name, "it is missing");
  // The same file has another id once overlayfs has copied it up.
  if (file->status().id != file_id_ && !manifest_->is_on_overlay())
    throw Damage(name, "it was replaced while in use");
  return std::move(*file);
}

const io::MappedFile& Segment::mapping() const {
  return is_mapped_.load(std::memory_order_acquire) ? *mapping_
                                                    : map_through(open(manifest_->mode()));
}

const io::MappedFile& Segment::map_through(io::File file) const {
  const std::lock_guard lock(mutex_);
  if (mapping_) {
    mapping_->refresh_through(file);
    return *mapping_;
  }
  const bool is_writers = manifest_->mode() == io::Mode::write;
  mapping_.emplace(std::move(file),
                   is_writers ? io::MappedFile::Access::write : io::MappedFile::Access::read,
                   growth_);
  mapping_->close_file();
  is_mapped_.store(true, std::memory_order_release);
  if (is_writers) mapping_->keep_from_children();
  return *mapping_;
}

std::string_view Segment::bytes_up_to(Offset end) const {
  const std::string_view bytes = mapping().bytes();
  return origin() + bytes.size() >= end ? bytes : map_through(open(manifest_->mode())).bytes();
}

void Segment::show_in(Windows& windows) const {
  if (is_of_format_1()) return;
  const io::MappedFile& mapped = mapping();
  const std::lock_guard lock(mutex_);
  windows.open(number(), mapped.bytes(), salt());
}

Record Segment::guess(std::string_view bytes, Offset offset) const {
  bytes.remove_prefix(std::min(bytes.size(), offset - origin()));
  if (records::Record old; is_of_format_1() && records::parse(bytes, old) != 0)
    return {old.key, old.value};
  Record record;
  return !is_of_format_1() && parse(bytes, record) != 0 ? record : Record{};
}

std::string_view Segment::key_list(Offset end) const {
  if (key_list_bytes_ == unknown) {
    std::string_view rest = mapping().bytes();
    try {
      rest = bytes_up_to(no_limit);  // It may have been mapped before it was sealed.
    } catch (const Damage&) {
      // It has been dropped meanwhile, and what is mapped of it must do.
    }
    rest.remove_prefix(std::min(rest.size(), end - origin()));
    key_list_bytes_ = is_of_format_1() ? 0 : KeyList::verify(mapping(), rest, salt());
  }
  return key_list_bytes_ == 0 ? "" : mapping().bytes().substr(end - origin(), key_list_bytes_);
}

Offset Segment::synced_end() const {
  if (is_of_format_1()) return {};
  SyncedEnd note;
  std::ignore = open(io::Mode::read).read(SyncedEnd::position, writable_bytes(std::span(&note, 1)));
  return note.checksum == SyncedEnd::make(note.end, salt()).checksum ? note.end : Offset{};
}

Damage Segment::damage_at(Offset offset) const {
  return {path(), "the record at byte " + std::to_string(offset - origin()) + " is damaged"};
}

bool Segment::read_format_1(std::string_view bytes, Offset offset, const hashing::Secret& secret,
                            Located& found) const {
  records::Record old;
  const std::size_t size_bytes =
      records::read(bytes, records::Offset{in_bytes(offset)},
                    records::Salt{static_cast<std::uint64_t>(salt())}, old);
  if (size_bytes == 0) return false;
  found = Located::at(
      offset,
      {.key = old.key, .value = old.value, .tombstone = old.tombstone, .continues = old.continues},
      hash_of(old.key, secret));
  found.size_bytes = size_bytes;
  return true;
}

}  // namespace hashdex::log
