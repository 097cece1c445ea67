#pragma once

#include <filesystem>
#include <string_view>

#include "frozen/writer.hpp"
#include "hashdex/options.hpp"
#include "sharded/draft.hpp"
#include "sharded/run.hpp"

namespace hashdex::sharded {

/// Writes a sharded dictionary in one process, in bounded memory and with few descriptors. It
/// appears, whole and synced, in `finish`; a writer that is destroyed before that leaves nothing
/// behind. Once a member has thrown, the writer can only be destroyed.
class Writer {
 public:
  /// Each shard is written with the settings, whose permissions must be given.
  Writer(const std::filesystem::path& destination, const ShardOptions& options,
         frozen::WriterSettings settings);
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer() { draft_.discard(); }

  /// Each key may come once.
  void add(std::string_view key, std::string_view value) {
    run_writer_.add({key, value});
    ++key_count_;
  }

  void finish(const Progress& progress);

 private:
  ShardOptions options_;
  frozen::WriterSettings settings_;
  io::File run_;
  RunWriter run_writer_;
  std::uint64_t key_count_ = 0;
  Draft draft_;  ///< The last, so that no other member's failure leaves its folder behind.
};

}  // namespace hashdex::sharded
