#include "engine/directory/staging.hpp"

#include "engine/directory/epoch_change.hpp"
#include "io/directory.hpp"
#include "io/machine.hpp"
#include "table/seal.hpp"

namespace hashdex::engine {
namespace {

std::optional<io::Permissions> permissions_at(const std::filesystem::path& path) {
  if (io::kind_of(path) != io::PathKind::file) return std::nullopt;
  return io::Permissions::like(io::File::open(path, io::Mode::read));
}

// The syncs keep the order on disk, where an old table with the new store would look like damage.
void install_table_and_store(const LockedDirectory& directory) {
  const Paths& paths = directory.paths();
  install_staged(paths.table());
  if (io::kind_of(paths.overflow()) != io::PathKind::absent) directory.sync();
  if (io::kind_of(staged_path(paths.overflow())) == io::PathKind::absent) {
    io::remove(io::followed(paths.overflow()));
  } else {
    install_staged(paths.overflow());
  }
  directory.sync();
}

bool has_other_names(const std::filesystem::path& path) {
  const std::optional<io::File> file = io::File::open_if_present(path, io::Mode::read);
  return file && file->status().regular && file->link_count() > 1;
}

}  // namespace

io::File create_staged(const std::filesystem::path& path,
                       const std::optional<io::Permissions>& fallback) {
  const std::filesystem::path staged = staged_path(path);
  io::remove(staged);
  if (const std::optional<io::Permissions> same = permissions_at(path)) return same->create(staged);
  return fallback ? fallback->create(staged) : io::File::create(staged);
}

void install_staged(const std::filesystem::path& path) {
  io::rename(staged_path(path), io::followed(path));
}

std::shared_ptr<const log::Manifest> stage_manifest(const LockedDirectory& directory) {
  const std::filesystem::path path = directory.paths().records();
  // Other files with no manifest, not even a staged one, would look like a damaged index. So in a
  // new index its name is durable before theirs, and stays if they are written a second time.
  std::optional<io::File> file;
  if (directory.is_new()) file = io::File::open_if_present(staged_path(path), io::Mode::write);
  if (!file) {
    file = create_staged(path, directory.permissions());
    log::Manifest::write_new(*file, {});
    if (directory.is_new()) directory.sync();
  }
  return std::make_shared<const log::Manifest>(std::move(*file), io::Mode::write, path);
}

table::Built stage_table(const Paths& paths, const std::shared_ptr<const log::Log>& log,
                         const table::Partitions& entries, table::Plan plan) {
  plan.overflow_path = staged_path(paths.overflow());
  io::remove(*plan.overflow_path);
  const io::Permissions like_manifest = io::Permissions::like(log->manifest()->file());
  table::Built built =
      table::build(log, entries, create_staged(paths.table(), like_manifest), plan);
  const table::TableFile& table = *built.table;
  if (const auto same = permissions_at(paths.overflow()); same && table.store()->exists()) {
    same->apply_to(io::File::open(*plan.overflow_path, io::Mode::read));
  }
  table::write_seal(table, io::random_value<log::Stamp>());
  // Beside a clean table, a torn copy of the manifest's header would look like damage. So if that
  // is changed in place, the table is marked afterwards.
  if (log->manifest()->file().path() != paths.records()) table::mark_clean(table);
  table.store()->sync();
  table.file().sync();
  return built;
}

// The manifest goes last: until then the index is the old one, which at worst needs its table
// rebuilt.
void install(LockedDirectory& directory, const table::TableFile& staged, const log::Log& log,
             const std::function<void()>& point_of_no_return) {
  const Paths& paths = directory.paths();
  const log::Manifest& manifest = *log.manifest();
  const auto describe = [&](log::Header& header) {
    if (header.lineage != log.header().lineage) {
      const std::uint64_t revision = header.revision;
      header = log.header();
      header.revision = revision;
    }
    header.list_up_to(
        {log.head().number(), log.head().salt(), staged.header().counts().applied_end});
    header.stamp = log::Stamp{staged.header().stamp.load()};
    return true;
  };

  if (table::is_clean(staged)) {
    log::Header header;
    describe(header);
    log::Manifest::write_new(manifest.file(), header);
    manifest.file().sync();
    install_table_and_store(directory);
    if (point_of_no_return) point_of_no_return();
    install_staged(paths.records());
    directory.mark_created();
    return directory.sync();
  }
  install_table_and_store(directory);
  const io::File table = io::File::open(paths.table(), io::Mode::write);
  manifest.update([&](log::Header& header) {
    if (point_of_no_return) point_of_no_return();
    return describe(header);
  });
  table::mark_clean(staged);
  manifest.sync_or_stop_writers([&] { table.sync(); });
}

// Each copy has the bytes of its original, so a crash may leave any mix of them. The manifest is
// among them in any case, since that makes readers open all the files again.
void unshare_linked_files(LockedDirectory& directory) {
  const Paths& paths = directory.paths();
  const std::shared_ptr<const log::Manifest> manifest = directory.manifest();
  const std::filesystem::path stem = manifest->folder().stem();
  if (manifest->is_of_format_1()) return;  // Its records are never written again.
  if (has_other_names(log::reserve_path(stem))) io::remove(log::reserve_path(stem));

  std::vector<std::filesystem::path> linked = {paths.table(), paths.overflow()};
  const log::SegmentNumber last_listed = manifest->read_headers().newest.last;
  for (const std::string& name : io::list_directory(stem.parent_path())) {
    const std::optional<log::SegmentNumber> number = log::number_in_name(stem, name);
    if (number && *number >= last_listed) linked.push_back(stem.parent_path() / name);
  }
  std::erase_if(linked, [](const std::filesystem::path& path) { return !has_other_names(path); });
  if (linked.empty() && !has_other_names(paths.records())) return;

  linked.push_back(paths.records());
  try {
    for (const std::filesystem::path& path : linked) {
      const io::File copy = create_staged(path, std::nullopt);
      copy.copy_from(io::File::open(path, io::Mode::read));
      copy.sync();
    }
    const io::Turn::Hold hold(directory.turn());
    EpochChange change(*manifest, EpochChange::Kind::changes_table);
    for (const std::filesystem::path& path : linked) install_staged(path);
    change.complete();
  } catch (...) {
    for (const std::filesystem::path& path : linked) io::discard(staged_path(path));
    throw;
  }
  directory.sync();
  directory.reopen_manifest();
}

}  // namespace hashdex::engine
