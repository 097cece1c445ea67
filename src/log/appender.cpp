#include "log/appender.hpp"

#include <algorithm>
#include <exception>

#include "base/arithmetic.hpp"
#include "base/assert.hpp"
#include "base/thresholds.hpp"
#include "io/allocation.hpp"
#include "io/directory.hpp"
#include "io/permissions.hpp"

namespace hashdex::log {
namespace {

constexpr std::uint64_t most_bytes_to_write = 256 * kibibyte;

bool try_to_allocate(const io::File& file, std::uint64_t old_bytes, std::uint64_t new_bytes) {
  try {
    io::allocate(file, old_bytes, new_bytes - old_bytes);
    return true;
  } catch (const Error& error) {
    if (error.code() != ErrorCode::no_space) throw;
    return false;
  }
}

// Writing the zeros is several times cheaper than the page faults that it saves.
void extend(const io::File& file, std::uint64_t old_bytes, std::uint64_t needed_bytes,
            std::uint64_t wanted_bytes) {
  if (wanted_bytes == needed_bytes || !try_to_allocate(file, old_bytes, wanted_bytes)) {
    io::allocate(file, old_bytes, needed_bytes - old_bytes);
    wanted_bytes = needed_bytes;
  }
  file.write_zeros(old_bytes, wanted_bytes - old_bytes);
}

}  // namespace

void Appender::follow(std::shared_ptr<const Log> log, Offset end) {
  const Segment& head = log->head();
  if (!log_ || &log_->head() != &head) {
    note_deadlines();
    const io::ForkGuard guard;
    auto file = std::make_shared<const io::OwnFile>(head.open(io::Mode::write));
    bytes_ = head.mapping().writable();
    file_ = std::move(file);
    origin_ = head.origin();
    salt_ = head.salt();
    written_back_bytes_ = round_down(end - origin_, huge_page_bytes);
  }
  log_ = std::move(log);
  end_ = end;
}

void Appender::prepare() {
  refresh();
  const std::uint64_t end_bytes = end_ - origin_;
  // One store makes the kernel find blocks for a whole huge page, if it has cached one there.
  io::allocate_missing(file(), 0, first_record_position);
  io::allocate_missing(file(), round_down(end_bytes, huge_page_bytes), bytes_.size());
  io::ReadAhead read_ahead(file(), bytes_.size());
  for (std::uint64_t at = end_bytes; at < bytes_.size(); at += page_bytes) {
    read_ahead.reach(at);
    const std::span<char> piece = bytes_.subspan(at, std::min(page_bytes, bytes_.size() - at));
    if (!all_zero(view_of(piece))) std::ranges::fill(piece, 0);
  }
  // Zeros in memory do not show that they are on disk: an earlier writer may have died right here.
  if (end_bytes < bytes_.size()) sync();
}

// Another writer may have made the head longer.
void Appender::refresh() {
  const io::MappedFile& mapping = log_->head().mapping();
  mapping.refresh_through(file());
  // Only a segment's first commit may run on past the positions that its number covers.
  bytes_ = mapping.writable();
  if (end_ != log_->head().begin())
    bytes_ = bytes_.first(std::min(bytes_.size(), std::max(end_ - origin_, bytes_per_number - 1)));
}

// Recovery reads all the space that is allocated ahead, so there is little of it. The zeros go to
// the disk too, so a writer gets no more than it has shown that it needs. And a segment's last
// commit gets just the room that it takes, so that a sealed segment has none to spare.
std::uint64_t Appender::length_to_grow_to(std::uint64_t end_bytes, const Growth& growth) const {
  const std::uint64_t needed_bytes = end_bytes + growth.needed_bytes;
  const std::uint64_t spare_bytes = std::min({growth.most_spare_bytes, log_->bytes_before(end_) / 8,
                                              std::max(grown_bytes_, 4 * page_bytes)});
  const std::uint64_t wanted_bytes =
      std::min({growth.most_spare_bytes == 0 ? 0 : round_up(needed_bytes + spare_bytes, page_bytes),
                needed_bytes + growth.most_spare_bytes, round_up(needed_bytes, huge_page_bytes),
                growth.segment_bytes});
  return std::max(needed_bytes, wanted_bytes);
}

void Appender::grow(const Growth& growth) {
  const std::uint64_t old_bytes = file().size_bytes();
  const std::uint64_t needed_bytes = end_ - origin_ + growth.needed_bytes;
  if (needed_bytes > old_bytes) {
    const std::uint64_t wanted_bytes = length_to_grow_to(end_ - origin_, growth);
    extend(file(), old_bytes, needed_bytes, wanted_bytes);
    grown_bytes_ += wanted_bytes - old_bytes;
    bytes_since_sync_ += wanted_bytes - old_bytes;
  }
  refresh();
  prepare_next_pages(growth);
}

// Getting fresh pages from the kernel can take as long as filling them. So for a writer that
// appends a lot between syncs, a thread gets the next huge page ready. It changes no byte. It also
// starts the full pages on their way to the disk, so that a sync finds little to do.
void Appender::prepare_next_pages(const Growth& growth) {
  const std::uint64_t full_bytes = round_down(end_ - origin_, huge_page_bytes);
  const auto write_back = [file = file_, from = written_back_bytes_, full_bytes] {
    if (from < full_bytes) file->file().start_writeback(from, full_bytes - from);
  };
  written_back_bytes_ = full_bytes;

  const std::uint64_t ready_bytes = bytes_.size();
  const std::uint64_t next_bytes = round_down(ready_bytes, huge_page_bytes) + huge_page_bytes;
  if (bytes_since_sync_ < thresholds.unsynced_bytes_for_a_thread ||
      next_bytes > growth.segment_bytes || growth.most_spare_bytes < 2 * huge_page_bytes ||
      !try_to_allocate(file(), ready_bytes, next_bytes))
    return write_back();
  const std::shared_ptr<const Segment> head = log_->parts().back().segment;
  head->mapping().refresh_through(file());
  bytes_ = head->mapping().writable().first(ready_bytes);
  faulting_.join();
  faulting_.start([=] {
    write_back();
    head->mapping().prefault(ready_bytes, next_bytes);
  });
}

void Appender::begin_segment(const Growth& growth) {
  const Manifest& manifest = *log_->manifest();
  const SegmentMark previous{log_->head().number(), salt_, end_};
  const SegmentNumber number = number_after(end_);
  const std::filesystem::path path = segment_path(manifest.folder().stem(), number);
  {
    io::remove(path);
    const io::ForkGuard guard;
    const io::File created = io::Permissions::like(manifest.file()).create(path);
    try {
      extend(created, 0, first_record_position + growth.needed_bytes,
             length_to_grow_to(first_record_position, growth));
      // With its header the file is part of the log, for whoever opens that next.
      created.write(0, bytes_of(SegmentHeader::make(log_->header().lineage, number, previous)));
    } catch (...) {
      io::discard(path);
      throw;
    }
  }
  manifest.signals().epoch += 2;
  has_sealed_ = true;
  file().start_writeback(written_back_bytes_, 0);
  std::shared_ptr<const Log> longer =
      Log::open(log_->manifest(), Log::Mapping::on_first_use, log_.get());
  if (longer->head().number() != number) throw Damage(path, "it is missing");
  follow(std::move(longer), first_offset_in(number));
}

template <typename Fill>
void Appender::append_with(std::uint64_t size_bytes, const Fill& fill) {
  HASHDEX_ASSERT(size_bytes != 0 && has_room(size_bytes));
  const Offset begin = end_;
  const bool by_write = commits_since_sync_ < commits_to_write && size_bytes <= most_bytes_to_write;
  if (by_write) buffer_.resize(size_bytes);
  fill(by_write ? std::span(buffer_) : bytes_.subspan(begin - origin_, size_bytes));
  end_ = begin + size_bytes;
  ++commits_since_sync_;
  try {
    if (by_write) file().write(begin - origin_, buffer_);
  } catch (...) {
    retract(begin);
    throw;
  }
}

void Appender::append_by_any_means(const Record& record, KeyHash hash) {
  append_with(record.size_bytes(),
              [&](std::span<char> out) { encode_at(end_, record, hash, out); });
  if (record.is_expiring()) deadlines_.add(record.deadline, record.size_bytes());
}

[[gnu::flatten]] void Appender::append(std::string_view encoded) {
  append_with(encoded.size(), [&](std::span<char> out) {
    // A huge commit would otherwise count twice towards the memory of this process.
    constexpr std::uint64_t most_resident_bytes = 8 * huge_page_bytes;
    Offset offset = end_;
    Offset resident_from = end_;
    for (Record record; !encoded.empty();) {
      const std::size_t size_bytes = parse(encoded, record);
      HASHDEX_ASSERT(size_bytes != 0);
      encoded.remove_prefix(size_bytes);
      record.continues = !encoded.empty();
      encode_at(offset, record, hash_of(record.key, log_->secret()),
                out.subspan(offset - end_, size_bytes));
      if (record.is_expiring()) deadlines_.add(record.deadline, size_bytes);
      offset = offset + size_bytes;
      if (offset - resident_from > most_resident_bytes) [[unlikely]] {
        log_->head().mapping().release_pages(resident_from - origin_, offset - origin_);
        resident_from = origin_ + round_down(offset - origin_, huge_page_bytes);
      }
    }
  });
}

void Appender::retract(Offset begin) noexcept {
  HASHDEX_ASSERT(begin >= log_->head().begin() && begin <= end_);
  std::ranges::fill(bytes_.subspan(begin - origin_, end_ - begin), 0);
  end_ = begin;
  try {
    if (log_->manifest()->signals().failed_syncs % 2 == 0) sync();
  } catch (const std::exception&) {
    // That has stopped all the writers, and the caller has an error to report already.
  }
}

void Appender::sync() {
  const Manifest& manifest = *log_->manifest();
  manifest.sync_or_stop_writers([&] {
    file().sync();
    // The kernel tells of lost pages only once, and may have told a thread that seals.
    if (manifest.signals().failed_syncs % 2 != 0) throw io::SyncError(manifest.stopped_writers());
  });
  commits_since_sync_ = bytes_since_sync_ = 0;
}

void Appender::note_synced_end() noexcept {
  try {
    if (std::exchange(noted_end_, end_) != end_)
      file().write(SyncedEnd::position, bytes_of(SyncedEnd::make(end_, salt_)));
  } catch (const std::exception&) {
    // The commits are durable, so they must not be reported as failed. The next note catches up.
  }
}

void Appender::note_deadlines() noexcept {
  try {
    if (!deadlines_.is_empty()) std::exchange(deadlines_, {}).add_to(file());
  } catch (const std::exception&) {
    // It is only an estimate.
  }
}

}  // namespace hashdex::log
