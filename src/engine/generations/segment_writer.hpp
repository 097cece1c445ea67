#pragma once

#include <optional>
#include <vector>

#include "io/block_writer.hpp"
#include "log/expiry_summary.hpp"
#include "log/key_list.hpp"
#include "table/partitions.hpp"

namespace hashdex::engine {

/// Writes the segments of a new generation front to back. They have their final names, and count
/// only once the manifest lists them. A GenerationBuilder owns it, and calls it on one thread at a
/// time.
class SegmentWriter {
 public:
  /// It uses the header's lineage, secret and first number. The manifest must outlive it.
  SegmentWriter(const log::Manifest& manifest, const log::Header& header)
      : manifest_(manifest), header_(header) {}

  /// Gives encoded records their checksums, writes them, and adds their entries.
  void write(std::span<char> encoded, table::Partitions& entries);

  /// Completes and syncs the files, and says where the last one ends.
  [[nodiscard]] log::SegmentMark finish();

  /// Removes the files again, if it can.
  void discard() noexcept;

 private:
  void begin_segment();
  void end_segment(bool is_sealed);

  const log::Manifest& manifest_;
  log::Header header_;
  std::vector<std::filesystem::path> paths_;
  std::uint64_t earlier_bytes_ = 0;

  // Of the segment that is being written.
  log::SegmentMark mark_;
  std::uint64_t full_bytes_ = 0;
  std::optional<io::File> file_;
  std::optional<io::BlockWriter> out_;
  log::KeyListBuilder keys_;
  log::ExpirySummary deadlines_;
};

}  // namespace hashdex::engine
