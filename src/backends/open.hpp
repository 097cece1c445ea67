#pragma once

#include "backends/backend.hpp"
#include "engine/writing/writer.hpp"
#include "frozen/dictionary.hpp"

namespace hashdex::backends {

/// The backend of a handle, which Index::refresh may replace while other threads use it.
using CurrentBackend = io::RcuPointer<Backend>;

/// What an Index holds: a backend, and a writer if it is a mutable index that is open for writing.
/// Any thread may call it, except for `close`.
class OpenIndex {
 public:
  /// Finds out which kind of index is at the path, and opens or creates it.
  OpenIndex(const std::filesystem::path& location, const Options& options);

  [[nodiscard]] const std::shared_ptr<CurrentBackend>& backend() const { return backend_; }
  [[nodiscard]] const Options& options() const { return options_; }

  /// Throws ErrorCode::read_only if the handle has none. A shared handle gets a writer of its own
  /// in a forked child.
  [[nodiscard]] engine::Writer& writer() {
    engine::Writer* const writer = writer_.load(std::memory_order_acquire);
    return writer != nullptr && !writer->directory().is_inherited() ? *writer : open_own_writer();
  }

  /// See their namesakes in Index.
  bool refresh();
  void close();

 private:
  [[nodiscard]] engine::Writer& open_own_writer();

  std::shared_ptr<CurrentBackend> backend_ = std::make_shared<CurrentBackend>();
  std::atomic<engine::Writer*> writer_ = nullptr;
  std::filesystem::path path_;
  Options options_;
  io::Mutex mutex_;  ///< For replacing the backend or the writer.
  std::shared_ptr<engine::Writer> owned_writer_;
};

/// The paths of an index that is about to be written. Throws if an immutable one is there.
[[nodiscard]] engine::Paths paths_for_writing(const std::filesystem::path& path);

// The kinds, each in a file of its own.
[[nodiscard]] std::shared_ptr<const Backend> mutable_backend(
    std::shared_ptr<engine::CurrentView> current);
[[nodiscard]] std::shared_ptr<const Backend> frozen_backend(const std::filesystem::path& path);
[[nodiscard]] std::shared_ptr<const Backend> sharded_backend(const std::filesystem::path& folder);

/// A mutable copy of a frozen file, which may be a shard, is compressed if that is.
[[nodiscard]] log::Settings settings_for_copy_of(const frozen::Dictionary& dictionary);

/// Scans one frozen file, which may be a shard.
[[nodiscard]] std::unique_ptr<Backend::Scan> frozen_scan(
    std::shared_ptr<const frozen::Dictionary> dictionary);

}  // namespace hashdex::backends
