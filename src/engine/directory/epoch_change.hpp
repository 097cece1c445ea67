#pragma once

#include "base/assert.hpp"
#include "engine/directory/heartbeat.hpp"
#include "io/clock.hpp"

namespace hashdex::engine {

/// Makes the epoch odd, with a value that it has not had. Unless that ends as an EpochChange does,
/// readers and the next writer treat the files as a crash has left them.
inline void make_epoch_odd(const log::Manifest& manifest) {
  // Others only ever add 2, so the parity does not change meanwhile.
  std::atomic<std::uint64_t>& epoch = manifest.signals().epoch;
  epoch += 1 + epoch % 2;
}

/// Holds readers off while the writer replaces or recovers the table, or marks it clean or dirty.
/// The epoch is odd meanwhile and has a new value afterwards, which makes every handle look at the
/// files again.
///
/// It lives on the stack of the thread that has the writers' turn, and only one may exist at a
/// time. If it is destroyed without `complete`, the epoch stays odd.
class EpochChange {
 public:
  enum class Kind {
    marks_table,    ///< It takes an instant.
    changes_table,  ///< It may take any time, so it has a heartbeat.
  };

  EpochChange(const log::Manifest& manifest, Kind kind) : signals_(manifest.signals()) {
    if (kind == Kind::changes_table) heartbeat_.emplace(manifest);
    make_epoch_odd(manifest);
    if (kind == Kind::changes_table) ++signals_.table_serial;
    // Readers whose mappings are of a lower layer look for the change once in each tick.
    if (manifest.is_on_overlay()) io::await_next_tick();
  }
  EpochChange(const EpochChange&) = delete;

  void complete() {
    HASHDEX_ASSERT(signals_.epoch % 2 != 0);
    ++signals_.epoch;
  }

 private:
  log::Signals& signals_;
  std::optional<Heartbeat> heartbeat_;
};

}  // namespace hashdex::engine
