#include "engine/reading/current_view.hpp"

#include "base/assert.hpp"
#include "engine/recovery/in_memory.hpp"

namespace hashdex::engine {
namespace {

// Most changes of the epoch only add or drop a segment.
EarlierFiles reusable_files_of(const View* view) {
  if (view == nullptr) return {};
  const MappedTable& table = view->table().mapped();
  const log::Manifest& manifest = *view->log().manifest();
  if (table.origin != MappedTable::Origin::shared || table.file->mapping().is_lost_by_fork() ||
      view->table().may_be_left_behind() ||
      manifest.signals().table_serial != view->table_serial() || !manifest.is_in_place())
    return {};
  return {table.file, view->shared_log()};
}

}  // namespace

std::shared_ptr<const View> CurrentView::renew(const std::shared_ptr<const View>& outdated) {
  const std::shared_ptr<const View> reshaped = outdated ? outdated->reshaped() : nullptr;

  // Each thread waits for itself, outside the mutex, or their time limits would add up.
  for (WriterWait writer;;) {
    std::unique_lock lock(renewal_);
    if (auto latest = current_.share(); latest != outdated) return latest;
    std::shared_ptr<const View> view = reshaped;
    std::shared_ptr<const log::Manifest> manifest;
    if (!view) {
      const EarlierFiles earlier = reusable_files_of(outdated.get());
      manifest = earlier.log ? earlier.log->manifest() : open_manifest(paths_, io::Mode::read);
      view = try_to_open(manifest, earlier, outdated ? outdated->table_serial() : 0);
    }
    if (view) {
      replace(view);
      return view;
    }
    lock.unlock();
    writer.wait(*manifest);
  }
}

std::shared_ptr<const View> CurrentView::install(std::shared_ptr<const View> view) {
  HASHDEX_ASSERT(view);
  const std::lock_guard lock(renewal_);
  return replace(std::move(view));
}

std::shared_ptr<const View> CurrentView::replace(std::shared_ptr<const View> view) {
  std::shared_ptr<const View> outgoing = current_.share();
  if (outgoing) outgoing->table().retire();
  current_.replace(std::move(view));
  return outgoing;
}

// Returns nothing if a writer is in an epoch change, or has changed the epoch meanwhile.
std::shared_ptr<const View> CurrentView::try_to_open(
    const std::shared_ptr<const log::Manifest>& manifest, const EarlierFiles& earlier,
    std::uint64_t earlier_serial) const {
  const std::uint64_t epoch = manifest->signals().epoch;
  const std::uint64_t serial = manifest->signals().table_serial;
  const Writers writers = writers_of(*manifest, epoch);
  if (writers == Writers::changing_files || (earlier.table && serial != earlier_serial))
    return nullptr;

  try {
    std::shared_ptr<const View> view =
        View::of(open_for_reading(paths_, manifest, epoch, writers, earlier), epoch, serial);
    if (is_in_epoch(*manifest, epoch)) return view;
  } catch (const Error&) {
    if (is_in_epoch(*manifest, epoch)) throw;
  }
  return nullptr;
}

}  // namespace hashdex::engine
