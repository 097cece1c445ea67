#include "sharded/run.hpp"

#include <algorithm>

#include "log/record.hpp"
#include "sharded/manifest.hpp"

namespace hashdex::sharded {
namespace {

// Precedes the key and the value.
struct RowHeader {
  std::uint16_t key_bytes;
  std::uint16_t line_high;
  std::uint32_t line_low;
  std::uint32_t value_bytes;
};

// Offsets count from the start of the file.
struct Extent {
  std::uint64_t begin_bytes = 0;
  std::uint64_t size_bytes = 0;
  std::uint64_t next_block_bytes = 0;  ///< 0 in the last block.
  std::uint64_t checksum = 0;          ///< Of the fields above and the rows.
};

std::uint64_t checksum_of(const Extent& extent, std::string_view rows) {
  return hashing::xxh3(rows, hashing::header_checksum(extent));
}

[[noreturn]] void refuse_run(const io::File& file) {
  throw Error(ErrorCode::io, file.path(),
              "a scratch file is cut short or has changed; check the disk and try again");
}

}  // namespace

RunWriter::RunWriter(const io::File& file, std::uint32_t shard_count, std::uint64_t memory_bytes)
    : file_(file), memory_bytes_(memory_bytes), held_(shard_count) {}

void RunWriter::add(const Row& row) {
  log::require_within_limits({row.key, row.value});
  const RowHeader header{.key_bytes = static_cast<std::uint16_t>(row.key.size()),
                         .line_high = static_cast<std::uint16_t>(row.line >> 32U),
                         .line_low = static_cast<std::uint32_t>(row.line),
                         .value_bytes = static_cast<std::uint32_t>(row.value.size())};
  held_[shard_of(row.key, held_.size())].append(bytes_of(header)).append(row.key).append(row.value);
  held_bytes_ += sizeof header + row.key.size() + row.value.size();
  if (held_bytes_ >= memory_bytes_) write_block(false);
}

void RunWriter::write_block(bool is_last) {
  const std::uint64_t fair_share_bytes = memory_bytes_ / held_.size();
  std::uint64_t at = written_bytes_ + held_.size() * sizeof(Extent);
  const std::uint64_t end_bytes = at + held_bytes_;
  std::string extents;
  for (std::string& rows : held_) {
    Extent extent{at, rows.size(), is_last ? 0 : end_bytes};
    extent.checksum = checksum_of(extent, rows);
    extents += bytes_of(extent);
    if (!rows.empty()) file_.write(at, rows);
    at += rows.size();
    rows.clear();
    // If keys come in bursts, each buffer in turn would grow to take all the memory.
    if (rows.capacity() > 3 * fair_share_bytes) rows.shrink_to_fit();
  }
  file_.write(written_bytes_, extents);
  written_bytes_ = end_bytes;
  held_bytes_ = 0;
}

void read_run(const io::File& file, std::uint32_t shard,
              const std::function<void(const Row&)>& visit) {
  const std::uint64_t file_bytes = file.size_bytes();
  std::string rows;
  Extent extent;
  do {
    const std::uint64_t at = extent.next_block_bytes + shard * sizeof extent;
    if (file.read(at, writable_bytes(std::span(&extent, 1))) != sizeof extent ||
        extent.begin_bytes > file_bytes || extent.size_bytes > file_bytes - extent.begin_bytes) {
      refuse_run(file);
    }
    rows.resize(extent.size_bytes);
    rows.resize(file.read(extent.begin_bytes, rows));
    if (extent.checksum != checksum_of(extent, rows)) refuse_run(file);

    for (std::string_view rest = rows; !rest.empty();) {
      const auto header = load<RowHeader>(rest.data());
      rest.remove_prefix(sizeof header);
      visit({.key = rest.substr(0, header.key_bytes),
             .value = rest.substr(header.key_bytes, header.value_bytes),
             .line = std::uint64_t{header.line_high} << 32U | header.line_low});
      rest.remove_prefix(std::size_t{header.key_bytes} + header.value_bytes);
    }
  } while (extent.next_block_bytes != 0);
}

}  // namespace hashdex::sharded
