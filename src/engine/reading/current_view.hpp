#pragma once

#include "engine/reading/view.hpp"
#include "io/thread_pins.hpp"

namespace hashdex::engine {

/// The newest View of one handle. It follows the index through growth, cleaning and recovery by
/// replacing a view that can no longer answer.
///
/// The Index, its readers and its writer share it, and any thread may call it. Asking takes no
/// lock; replacing the view takes a mutex. It has no view until the first `renew` or `install`.
class CurrentView {
 public:
  explicit CurrentView(Paths paths) : paths_(std::move(paths)) {}

  [[nodiscard]] const Paths& paths() const { return paths_; }
  [[nodiscard]] std::shared_ptr<const View> view() const { return current_.share(); }

  /// Returns the successor of a view that cannot answer any more, opening the files again if it
  /// must.
  std::shared_ptr<const View> renew(const std::shared_ptr<const View>& outdated);

  /// Lets readers share the mappings of this process's writer. Returns the view that it replaces.
  std::shared_ptr<const View> install(std::shared_ptr<const View> view);

  /// The newest view, which stays alive until the caller unpins ThreadPins::index.
  [[nodiscard]] const View& pin(io::ThreadPins& pins) const {
    return pins.pin(io::ThreadPins::index, current_);
  }

  /// Calls `question` with one view after another until it returns a value. It leaves the last one
  /// pinned.
  template <typename Question>
  auto ask(io::ThreadPins& pins, const Question& question) {
    for (int renewals = 0;; ++renewals) {
      const View& view = pin(pins);
      // After two renewals it was opened during this call, and so lacks no commit from before it.
      if (renewals >= 2 || !view.is_left_behind()) {
        if (auto answer = question(view)) return std::move(*answer);
      }
      const std::shared_ptr<const View> outdated = view.shared_from_this();
      pins.unpin(io::ThreadPins::index);
      renew(outdated);
    }
  }

  /// The same, but the view stays alive only during the call.
  template <typename Question>
  auto ask(const Question& question) {
    io::ThreadPins& pins = io::ThreadPins::own();
    const io::ThreadPins::Scope scope(pins, io::ThreadPins::index);
    return ask(pins, question);
  }

  [[nodiscard]] Snapshot snapshot() { return ask(Snapshot::of); }
  [[nodiscard]] Snapshot snapshot_with_records() { return ask(Snapshot::with_records); }

 private:
  std::shared_ptr<const View> replace(std::shared_ptr<const View> view);
  [[nodiscard]] std::shared_ptr<const View> try_to_open(
      const std::shared_ptr<const log::Manifest>& manifest, const EarlierFiles& earlier,
      std::uint64_t earlier_serial) const;

  Paths paths_;
  io::Mutex renewal_;
  io::RcuPointer<View> current_;
};

}  // namespace hashdex::engine
