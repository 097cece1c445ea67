#include "engine/generations/segment_writer.hpp"

#include "io/directory.hpp"
#include "io/permissions.hpp"
#include "log/room.hpp"

namespace hashdex::engine {

[[gnu::flatten]] void SegmentWriter::write(std::span<char> encoded, table::Partitions& entries) {
  if (!file_) begin_segment();
  std::size_t unwritten = 0;
  for (std::size_t at = 0; at < encoded.size();) {
    log::Record record;
    const std::size_t size_bytes = log::parse(view_of(encoded.subspan(at)), record);
    if (log::is_full(mark_, size_bytes, full_bytes_)) [[unlikely]] {
      out_->append(view_of(encoded.subspan(unwritten, at - unwritten)));
      unwritten = at;
      end_segment(true);
      begin_segment();
    }
    const auto located =
        log::Located::at(mark_.end, record, log::hash_of(record.key, header_.secret));
    log::set_checksum(encoded.subspan(at, size_bytes), record.payload_bytes(),
                      log::Binding::of(located.hash, located.offset, mark_.salt));
    entries.add(located);
    if (keys_.is_worthwhile()) keys_.add(log::Located(located), origin_of(mark_.number));
    if (record.is_expiring()) deadlines_.add(record.deadline, size_bytes);
    mark_.end = mark_.end + size_bytes;
    at += size_bytes;
  }
  out_->append(view_of(encoded.subspan(unwritten)));
}

[[gnu::noinline]] void SegmentWriter::begin_segment() {
  const log::SegmentNumber number = paths_.empty() ? header_.first : log::number_after(mark_.end);
  const std::filesystem::path path = log::segment_path(manifest_.folder().stem(), number);
  log::require_room_in_ring(path, header_.first, origin_of(number) + max_value_bytes, 0);
  const auto header = log::SegmentHeader::make(header_.lineage, number, mark_);
  io::remove(path);
  paths_.push_back(path);
  out_.reset();
  file_ = io::Permissions::like(manifest_.file()).create(path);
  out_.emplace(*file_, 0).append(header.bytes_before_the_records());
  mark_ = {number, header.salt, log::first_offset_in(number)};
  full_bytes_ = log::Room::measure(manifest_, earlier_bytes_).segment_bytes();
  keys_ = {};
  deadlines_ = {};
}

[[gnu::noinline]] void SegmentWriter::end_segment(bool is_sealed) {
  earlier_bytes_ += out_->end_bytes();
  if (is_sealed) out_->append(keys_.finish(mark_.salt));
  out_->flush();
  if (!deadlines_.is_empty()) deadlines_.add_to(*file_);
}

// The segments have been on their way to the disk since they were written, so they are synced only
// now, when there is little to wait for.
log::SegmentMark SegmentWriter::finish() {
  if (!file_) begin_segment();
  end_segment(false);
  out_.reset();
  file_.reset();
  for (const std::filesystem::path& path : paths_) io::File::open(path, io::Mode::write).sync();
  return mark_;
}

void SegmentWriter::discard() noexcept {
  for (const std::filesystem::path& path : paths_) io::discard(path);
}

}  // namespace hashdex::engine
