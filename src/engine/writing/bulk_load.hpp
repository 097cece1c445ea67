#pragma once

#include "engine/generations/generation_builder.hpp"
#include "engine/writing/writer.hpp"
#include "hashdex/builder.hpp"

namespace hashdex::engine {

/// The work of a Builder. A load writes a new generation that begins with the index's live records,
/// and has the writers' turn from then on. One that is small beside the index is held in memory
/// instead, and committed as a batch.
///
/// A Builder owns it and uses it on one thread at a time.
class BulkLoad {
 public:
  /// An index that is created gets the permissions, if any are given.
  BulkLoad(const Paths& paths, const Options& options, const BuildOptions& build,
           std::optional<io::Permissions> permissions = std::nullopt);

  void add(const log::Record& record) {
    if (!generation_ && held_.size() + record.size_bytes() > most_bytes_held_) start_generation();
    if (generation_) {
      generation_->add(record);
    } else {
      log::append(record, held_);
    }
    ++additions_;
    if (hold_)
      directory().manifest()->signals().heartbeat.store(additions_, std::memory_order_relaxed);
  }

  void set_columns(const Columns& columns) { columns_ = columns; }

  BuildReport finish();

 private:
  [[nodiscard]] LockedDirectory& directory() const {
    return writer_ ? writer_->directory() : *new_directory_;
  }
  [[nodiscard]] log::Settings settings_after(const Snapshot& snapshot) const;
  void start_generation();
  void drop_dead_records(const table::Built& built);
  [[nodiscard]] BuildReport commit_held();
  [[nodiscard]] BuildReport publish_generation();
  [[noreturn]] void refuse_duplicate(const log::Log& log, log::Offset offset);

  Options options_;
  BuildOptions build_;
  /// One of the two, as the index is new or exists.
  std::unique_ptr<LockedDirectory> new_directory_;
  std::shared_ptr<Writer> writer_;
  std::optional<Writer::Hold> hold_;

  std::optional<Columns> columns_;
  std::uint64_t keys_kept_ = 0;
  std::uint64_t additions_ = 0;
  std::uint64_t most_bytes_held_ = 0;
  std::string held_;
  std::optional<GenerationBuilder> generation_;
};

}  // namespace hashdex::engine
