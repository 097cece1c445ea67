#include "backends/open.hpp"

#include "io/directory.hpp"
#include "sharded/manifest.hpp"

namespace hashdex::backends {
namespace {

// The one place that tells the kinds apart. Returns null for a mutable index, or a free path.
std::shared_ptr<const Backend> open_if_immutable(const std::filesystem::path& path) {
  if (io::kind_of(path) == io::PathKind::file) return frozen_backend(path);
  const bool has_records = io::kind_of(engine::Paths{path}.records()) != io::PathKind::absent;
  return !has_records && sharded::holds_dictionary(path) ? sharded_backend(path) : nullptr;
}

std::shared_ptr<const Backend> open_read_only(const std::filesystem::path& path) {
  if (auto immutable = open_if_immutable(path)) return immutable;
  return mutable_backend(std::make_shared<engine::CurrentView>(engine::Paths{path}));
}

}  // namespace

OpenIndex::OpenIndex(const std::filesystem::path& location, const Options& options)
    : path_(io::anchored(location)), options_(options) {
  std::shared_ptr<const Backend> opened;
  if (options.access == Access::read_only) {
    opened = open_read_only(path_);
  } else if (options.access != Access::create_new) {
    opened = open_if_immutable(path_);
  }
  if (!opened) {
    const auto current = std::make_shared<engine::CurrentView>(engine::Paths{path_});
    owned_writer_ = engine::Writer::open(options, current);
    writer_ = owned_writer_.get();
    opened = mutable_backend(current);
  }
  backend_->replace(opened);
}

[[gnu::noinline]] engine::Writer& OpenIndex::open_own_writer() {
  engine::Writer* const inherited = writer_;
  if (inherited == nullptr) backend_->share()->refuse_write();
  if (!inherited->directory().is_inherited()) return *inherited;
  if (!options_.shared) inherited->directory().refuse_inherited();

  Options options = options_;
  options.access = Access::read_write;
  std::shared_ptr<engine::Writer> own = engine::Writer::open(options, inherited->current_view());
  const std::lock_guard lock(mutex_);
  if (writer_ == inherited) {  // Or else another thread was faster.
    owned_writer_.swap(own);
    writer_ = owned_writer_.get();
  }
  return *owned_writer_;
}

bool OpenIndex::refresh() {
  if (const engine::Writer* const writer = writer_) {
    // A writer cannot follow, so this throws if its directory has been moved or replaced.
    if (!writer->directory().is_inherited()) std::ignore = writer->directory().paths();
    return false;
  }
  const std::lock_guard lock(mutex_);
  if (!backend_->share()->is_replaced()) return false;
  backend_->replace(open_read_only(path_));
  return true;
}

void OpenIndex::close() {
  if (owned_writer_) owned_writer_->close();
}

engine::Paths paths_for_writing(const std::filesystem::path& path) {
  engine::Paths paths{io::anchored(path)};
  if (const auto immutable = open_if_immutable(paths.directory)) immutable->refuse_write();
  return paths;
}

}  // namespace hashdex::backends
