#pragma once

#include <string>

#include "base/assert.hpp"
#include "engine/directory/locked_directory.hpp"
#include "engine/generations/segment_writer.hpp"
#include "engine/reading/view.hpp"
#include "io/background_task.hpp"
#include "table/bulk.hpp"

namespace hashdex::engine {

/// What a generation starts from.
struct GenerationPlan {
  log::Header header;  ///< Its lineage, settings, secret and first segment.
  /// That of the compressed records that will be added. Without one, a generation that is to be
  /// compressed trains its own.
  std::shared_ptr<const compression::Dictionary> dictionary{};
  std::optional<Columns> columns{};

  /// For a new index.
  [[nodiscard]] static GenerationPlan first(const log::Settings& settings);

  /// For the generation after `header`, whose segments all have numbers below `first`.
  [[nodiscard]] static GenerationPlan after(log::Header header, const log::Settings& settings,
                                            log::SegmentNumber first);
};

/// Writes a whole new log and its table beside an index: add, then build, then publish. Creation,
/// bulk loads, backups, `clear` and repair all make their files with it. If it is destroyed
/// unpublished, the index is as it was.
///
/// Its caller owns it and uses it on one thread at a time. A second thread of its own compresses,
/// hashes and writes each block of records while the next one fills. The directory must outlive it.
/// If the index exists, the caller has the writers' turn throughout.
class GenerationBuilder {
 public:
  /// The files take their permissions from the manifest, or else from the directory.
  GenerationBuilder(LockedDirectory& directory, GenerationPlan plan);
  GenerationBuilder(const GenerationBuilder&) = delete;
  ~GenerationBuilder();

  [[nodiscard]] const GenerationPlan& plan() const { return plan_; }
  void set_columns(const Columns& columns) { plan_.columns = columns; }

  void add(log::Record record) {
    HASHDEX_ASSERT(!log_);
    record.continues = false;
    const std::size_t size_bytes = record.size_bytes();
    if (filling_.size_bytes + size_bytes > filling_.bytes.size()) make_room(size_bytes);
    log::encode(record, &filling_.bytes[filling_.size_bytes]);
    filling_.size_bytes += size_bytes;
  }

  /// Adds the records that were live at a snapshot and have not expired, and returns their number.
  std::uint64_t add_all(const Snapshot& snapshot, const Progress& progress);

  /// Completes and syncs the files. Uses the plan's `winner` and `progress`.
  const table::Built& build(table::Plan plan = {});
  [[nodiscard]] const std::shared_ptr<const log::Log>& log() const { return log_; }

  /// Makes what was built the index, durably, and removes the segments that it had.
  void publish();

 private:
  struct Block {
    std::string bytes;
    std::size_t size_bytes = 0;
  };

  void make_room(std::size_t size_bytes);
  void write_block();
  [[nodiscard]] log::Attachment attach(std::string_view contents);

  LockedDirectory& directory_;
  GenerationPlan plan_;
  std::shared_ptr<const compression::Dictionary> given_dictionary_ = plan_.dictionary;
  std::shared_ptr<const log::Manifest> manifest_;
  std::size_t block_bytes_;
  Block filling_;

  // While `writing_` runs, only its thread uses these three, and the plan's dictionary.
  Block full_;
  SegmentWriter segments_{*manifest_, plan_.header};
  table::Partitions entries_;
  io::BackgroundTask writing_;

  std::vector<std::filesystem::path> new_attachments_;
  std::shared_ptr<const log::Log> log_;
  std::optional<table::Built> built_;
  bool may_be_published_ = false;
};

}  // namespace hashdex::engine
