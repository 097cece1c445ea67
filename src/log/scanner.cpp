#include "log/scanner.hpp"

#include <algorithm>

namespace hashdex::log {

Scanner::Scanner(const Log& log, Offset begin, Offset end, Reading reading)
    : log_with_lists_(reading == Reading::keys ? &log : nullptr),
      secret_(log.secret()),
      position_(begin),
      end_(end) {
  enter(&log.part_at(begin));
}

Scanner::Scanner(const Part& part, const hashing::Secret& secret, Offset begin)
    : secret_(secret), position_(begin), end_(part.end) {
  enter(&part);
}

void Scanner::enter(const Part* part) {
  for (;; ++part) {
    position_ = std::max(position_, part->segment->begin());
    if (position_ < part->end || at_end()) break;
  }
  part_ = part;
  segment_ = part->segment.get();
  const Offset stop = std::max(std::min(part->end, end_), segment_->origin());
  bytes_ = segment_->bytes_up_to(stop).substr(0, stop - segment_->origin());
  // The page at hand is about to be faulted in anyway, so a short scan makes no request at all.
  next_request_bytes_ = position_ - segment_->origin() + page_bytes;
  list_ = KeyList(log_with_lists_ != nullptr ? log_with_lists_->key_list_of(*part) : "");
  next_in_list_ = list_.find(position_ - segment_->origin());
}

// The further the scan has come, the further ahead it asks.
void Scanner::read_ahead() {
  const std::uint64_t at_bytes = position_ - segment_->origin();
  lead_bytes_ = std::min(2 * lead_bytes_, 4 * mebibyte);
  if (at_bytes < bytes_.size()) segment_->mapping().request(bytes_.substr(at_bytes, lead_bytes_));
  next_request_bytes_ = at_bytes + lead_bytes_ / 2;
}

bool Scanner::next_in_list(Located& found) {
  if (at_end() || next_in_list_ == list_.size()) return false;
  found = list_.at(next_in_list_, segment_->origin(), secret_);
  if (found.offset != position_ || found.size_bytes > part_->end - position_) return false;
  ++next_in_list_;
  move_to(position_ + found.size_bytes);
  return true;
}

Offset Scanner::skip_damage() {
  const Offset file_end = segment_->origin() + bytes_.size();
  Located found;
  list_ = KeyList();
  do {
    position_ = position_ + 1;
    if (position_ - segment_->origin() >= next_request_bytes_) read_ahead();
  } while (position_ < file_end && !segment_->read(bytes_, position_, secret_, found));
  const Offset end = position_ < file_end ? position_ : std::min(part_->end, end_);
  move_to(end);
  return end;
}

Offset end_of_commits(const Log& log, const ScanRange& range) {
  Scanner scanner(log, range.begin, no_limit);
  Offset end = scanner.position();
  for (Located found; scanner.next(found);) {
    // A copy of a live index may have its manifest from before there was a dictionary. The next one
    // would be another, and expand these values wrongly.
    if (found.record.compressed && !log.header().dictionary.exists()) break;
    if (!found.record.continues) end = scanner.position();
  }
  if (end < range.trusted_end) throw scanner.damage();
  return end;
}

}  // namespace hashdex::log
