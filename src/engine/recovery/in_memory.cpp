#include "engine/recovery/in_memory.hpp"

#include "base/progress.hpp"
#include "io/directory.hpp"
#include "table/bulk.hpp"

namespace hashdex::engine {
namespace {

// Builds a table that nobody else sees, in the files that `make_file` gives.
MappedIndex build_private(const std::shared_ptr<const log::Log>& log, log::Offset begin,
                          table::Plan plan, const std::function<io::File()>& make_file) {
  table::Partitions entries(make_file);
  gather_entries(*log, begin, plan.end, entries, part_of(plan.progress, 0, 50));
  plan.progress = part_of(plan.progress, 50, 100);
  table::Built built = table::build(log, entries, make_file(), plan);
  return {{std::move(built.table), std::move(built.chains), MappedTable::Origin::rebuilt}, log};
}

// Where a reader recovers: in a copy-on-write mapping of the table, or in a new table in memory. It
// lives for one call of `open_for_reading`, and holds no lock, so a writer may overtake it.
class InMemory : public RecoverySite {
 public:
  InMemory(const Paths& paths, const log::Manifest& manifest, std::uint64_t epoch)
      : paths_(paths), manifest_(manifest), epoch_(epoch) {}

  std::optional<MappedIndex> replay(std::shared_ptr<table::TableFile> table,
                                    const std::shared_ptr<const log::Log>& log,
                                    const ReplayPlan& plan) override {
    require_same_epoch();
    table = open_table(paths_, log->manifest(), table::TableFile::Access::copy_on_write);
    std::optional<overflow::Chains> chains =
        engine::replay(*table, log, table::Editor::Visibility::private_copy, plan);
    if (!chains) return std::nullopt;
    return MappedIndex{{table, std::move(*chains), MappedTable::Origin::replayed}, log};
  }

  MappedIndex rebuild(const std::shared_ptr<const log::Log>& log, log::Offset end) override {
    require_same_epoch();
    return rebuild_in_memory(log, log->begin(), end);
  }

 private:
  // Files that a writer has just changed only seem to need recovery, so the work would be wasted.
  void require_same_epoch() const {
    if (is_in_epoch(manifest_, epoch_)) return;
    throw Error(ErrorCode::busy, paths_.directory, "a writer has changed it; try again");
  }

  const Paths& paths_;
  const log::Manifest& manifest_;
  std::uint64_t epoch_;
};

}  // namespace

MappedIndex open_for_reading(const Paths& paths,
                             const std::shared_ptr<const log::Manifest>& manifest,
                             std::uint64_t epoch, Writers writers, EarlierFiles earlier) {
  InMemory site(paths, *manifest, epoch);
  return recover(paths, manifest, writers, site, std::move(earlier));
}

MappedIndex rebuild_in_memory(const std::shared_ptr<const log::Log>& log, log::Offset begin,
                              log::Offset end) {
  return build_private(log, begin, {.settings = log->header().settings, .end = end},
                       [&] { return io::File::in_memory(log->manifest()->file().path()); });
}

// The system's place for temporary files comes second, since it is often in memory.
std::shared_ptr<const table::TableFile> rebuild_in_scratch_files(
    const std::shared_ptr<const log::Log>& log, log::Offset end, const Progress& progress) {
  const auto build_in = [&](const std::filesystem::path& scratch) {
    return build_private(log, log->begin(), {.end = end, .progress = progress},
                         [&] { return io::File::temporary(scratch); })
        .table.file;
  };
  try {
    return build_in(log->manifest()->file().path().parent_path());
  } catch (const Error& error) {
    const ErrorCode code = error.code();
    if (code != ErrorCode::no_space && code != ErrorCode::permission_denied &&
        code != ErrorCode::not_found)
      throw;
  }
  return build_in(io::temporary_directory());
}

}  // namespace hashdex::engine
