#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>

#include "base/damage.hpp"
#include "hashing/bloom.hpp"
#include "io/adaptive_reads.hpp"
#include "log/log.hpp"
#include "overflow/store.hpp"
#include "table/empty_groups.hpp"
#include "table/header.hpp"

namespace hashdex::table {

/// A shape, and the version under which the header held it.
struct VersionedShape {
  Shape shape;
  std::uint64_t version = 0;
};

[[nodiscard]] constexpr std::uint64_t position_of(GroupNumber number) {
  return header_bytes + index_of(number) * sizeof(Group);
}

/// For what is read from a file.
[[nodiscard]] bool is_valid(const Layout& layout);

/// A mapped table with its overflow store: the header, the groups, the Bloom filter if any,
/// and a copy of the seal in the last eight bytes.
///
/// The writer and the views of one handle share it through shared_ptr. Any thread may read through
/// it; only the writer may call what changes the file. It relies on the file never shrinking once
/// readers can have it open.
class TableFile {
 public:
  using Access = io::MappedFile::Access;

  /// Maps an existing table. Throws Damage unless it has an intact label; whose, the caller checks.
  TableFile(std::shared_ptr<const log::Manifest> manifest, io::File file, Access access,
            const std::filesystem::path& overflow_path);

  /// Makes an empty table in an empty file; see `await_groups`. Without a path for them, chains
  /// stay in memory.
  TableFile(const log::Log& log, io::File file, const Layout& layout,
            const std::optional<std::filesystem::path>& overflow_path);

  [[nodiscard]] const log::Manifest& manifest() const { return *manifest_; }
  [[nodiscard]] io::MappedFile& mapping() { return mapping_; }
  [[nodiscard]] const io::MappedFile& mapping() const { return mapping_; }
  [[nodiscard]] const io::File& file() const { return mapping_.file(); }
  [[nodiscard]] overflow::Store* store() const { return store_.get(); }

  /// Whether recent lookups have waited for the disk, in the table or in the log.
  [[nodiscard]] bool is_cold() const { return adaptive_reads_.is_cold(); }

  /// See io::AdaptiveReads.
  void count_lookups(io::LookupCounter& counter, const log::Log& log, std::int64_t count) const {
    if (counter.count(count)) [[unlikely]]
      sample_reads(counter, log);
  }
  void sample_reads(io::LookupCounter& counter, const log::Log& log) const;
  void warm(const log::Log& log, const Progress& progress) const;

  /// An offset before which this process has seen that no record is live. A dead record stays so,
  /// and later scans need not pass those again.
  [[nodiscard]] Offset dead_before() const { return dead_before_; }
  void note_dead_before(Offset offset) const {
    if (offset > dead_before()) dead_before_ = offset;
  }

  [[nodiscard]] Header& header() const {
    return *reinterpret_cast<Header*>(mapping_.writable().data());
  }

  /// Of a new table: returns once that many of its groups can be used, or all.
  void await_groups(std::uint64_t count) { empty_groups_.value().require(count); }

  /// The file must have room for them: see `reserve` and `read_shape`.
  [[nodiscard]] std::span<Group> groups(std::uint64_t count) const {
    return {reinterpret_cast<Group*>(&mapping_.writable()[header_bytes]), count};
  }
  [[nodiscard]] std::span<SharedWord> filter_words(const Shape& shape) const;
  [[nodiscard]] hashing::BloomFilter filter(const Shape& shape) const;

  /// Nullopt while the writer changes it. Throws Damage if it is invalid or the file is too short.
  [[nodiscard]] std::optional<VersionedShape> read_shape() const;
  void write_shape(Shape shape) const;

  /// The length of file that a shape needs.
  [[nodiscard]] static std::uint64_t bytes_for(const Shape& shape);
  [[nodiscard]] bool has_room_for(const Shape& shape) const;
  void reserve(const Shape& shape);

  /// For a group that no layout uses yet, of a table that will have `group_count`. Called for each
  /// in turn, it gets their pages ready a huge page at a time.
  void make_empty(GroupNumber number, std::uint64_t group_count) const;

  [[nodiscard]] std::uint64_t overflow_bytes() const { return header().overflow.load().size_bytes; }
  [[nodiscard]] Damage damage_at(GroupNumber number) const;
  [[nodiscard]] Damage out_of_date() const;

 private:
  std::shared_ptr<const log::Manifest> manifest_;
  io::MappedFile mapping_;
  io::AdaptiveReads adaptive_reads_{&mapping_};
  mutable std::atomic<Offset> dead_before_{};
  std::optional<EmptyGroups> empty_groups_;
  std::unique_ptr<overflow::Store> store_;
};

}  // namespace hashdex::table
