#include "table/empty_groups.hpp"

#include <algorithm>
#include <vector>

#include "table/header.hpp"

namespace hashdex::table {
namespace {

constexpr std::uint64_t stretch_bytes = 4 * huge_page_bytes;

// Returns `end_bytes`.
std::uint64_t write_empty(const io::File& file, std::uint64_t begin_bytes,
                          std::uint64_t end_bytes) {
  std::vector<Group> piece;
  for (; begin_bytes < end_bytes; begin_bytes += huge_page_bytes) {
    piece.resize(std::min(huge_page_bytes, end_bytes - begin_bytes) / sizeof(Group));
    std::uint64_t at_bytes = begin_bytes;
    for (Group& group : piece) {
      if (at_bytes >= header_bytes)
        group.set_checksum(GroupNumber{(at_bytes - header_bytes) / sizeof(Group)});
      at_bytes += sizeof(Group);
    }
    std::string_view bytes = view_of(writable_bytes(std::span(piece)));
    // The header is written by itself, so that it is cached in small pages: every put dirties it.
    if (begin_bytes == 0) file.write(0, bytes.substr(0, header_bytes));
    const std::uint64_t skipped_bytes = begin_bytes == 0 ? header_bytes : 0;
    file.write(begin_bytes + skipped_bytes, bytes.substr(skipped_bytes));
  }
  return end_bytes;
}

}  // namespace

EmptyGroups::EmptyGroups(const io::File& file, std::uint64_t group_count)
    : file_(file),
      end_bytes_(header_bytes + group_count * sizeof(Group)),
      written_bytes_(write_empty(file, 0, std::min(end_bytes_, huge_page_bytes))) {
  start_next_stretch();
}

void EmptyGroups::require(std::uint64_t group_count) {
  while (written_bytes_ < std::min(end_bytes_, header_bytes + group_count * sizeof(Group))) {
    writing_.wait();
    written_bytes_ = requested_bytes_;
    start_next_stretch();
  }
}

void EmptyGroups::start_next_stretch() {
  if (written_bytes_ == end_bytes_) return;
  requested_bytes_ = std::min(end_bytes_, written_bytes_ + stretch_bytes);
  writing_.start([this] { write_empty(file_, written_bytes_, requested_bytes_); });
}

}  // namespace hashdex::table
