#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>

#include "blocks.hpp"
#include "codec.hpp"
#include "hashdex/index.hpp"

namespace hashdex::python {

/// Beside a busy thread the GIL takes 5 ms to get back, so a shorter value is copied with it.
inline constexpr std::size_t large_value_bytes = std::size_t{1} << 20U;

/// One opening of an index, in one process.
struct Opening {
  Opening(const std::filesystem::path& path, const Options& options);

  /// Takes over the shared handle that a forked child has inherited.
  explicit Opening(Index inherited);

  std::atomic<bool> is_closing = false;
  Index index;
  std::atomic<bool> is_frozen;
  bool is_writer;
  bool is_shared;
  /// False in a forked child until its first write, which has to open files and may have to wait.
  std::atomic<bool> has_own_writer = true;
};

/// While one lives, its thread works on an index and has released the GIL.
class Call {
 public:
  /// Throws ErrorCode::busy if this thread is in a call on that opening already, which only a
  /// signal handler can bring about.
  explicit Call(std::shared_ptr<Opening> opening);

  /// For work that has no opening.
  enum class Signals { deferred, handled };
  explicit Call(Signals signals);

  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call();

  [[nodiscard]] Index& index() const { return opening_->index; }

  /// Whether this thread is in a call on that opening.
  [[nodiscard]] static bool is_under_way(const Opening* opening);

  /// The library calls this during long work. It abandons the work if a signal handler raises, as
  /// that of Ctrl-C does, or if another thread closes the index.
  static void on_progress(std::uint64_t done, std::uint64_t total);

 private:
  void run_signal_handlers();

  static inline thread_local Call* innermost = nullptr;

  std::shared_ptr<Opening> opening_;
  Signals signals_ = Signals::handled;
  Call* outer_ = innermost;
  PyThreadState* thread_ = nullptr;
  std::chrono::steady_clock::time_point next_look_{};
};

/// What a hashdex.Index holds. It adds to the library's Index what Python programs expect: any
/// thread may close it at any time, and one that reads or is shared works in a forked child.
///
/// Members need the GIL, which is all the locking that there is. Lookups of small values, and
/// short writes that need not wait, keep the GIL, since releasing it would cost more than they do.
/// All else releases it through a Call, whose share in the Opening makes `close` wait.
class Handle {
 public:
  /// Whether the last single lookup found a large value. The next is then likely to find another.
  bool expects_large_value = false;

  /// It is closed until `open` succeeds.
  Handle(Codec keys, Codec values) : keys_(std::move(keys)), values_(std::move(values)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle();

  /// What py::cast does, less its two searches for the type, which Python has checked already.
  [[nodiscard]] static Handle& in(PyObject* self) {
    auto* const handle =
        reinterpret_cast<py::detail::instance*>(self)->get_value_and_holder().value_ptr<Handle>();
    if (handle == nullptr) throw Closed();
    return *handle;
  }

  /// From then on, a write waits for its turn for at least `patience`.
  void open(const std::filesystem::path& path, const Options& options,
            std::chrono::duration<double> patience);

  /// Abandons the long calls of other threads, and waits for their short ones.
  void close();

  bool refresh();

  [[nodiscard]] bool is_closed() const { return !opening_; }
  [[nodiscard]] bool is_writer() const { return opening_ && opening_->is_writer; }
  [[nodiscard]] const Codec& keys() const { return keys_; }
  [[nodiscard]] const Codec& values() const { return values_; }
  [[nodiscard]] Blocks& blocks() { return blocks_; }

  /// Throws Closed. Run no Python code while using the result, since that could close it.
  [[nodiscard]] const std::shared_ptr<Opening>& opening() {
    if (!opening_) throw Closed();
    if (forks_seen_ != forks) [[unlikely]]
      follow_fork();
    return opening_;
  }

  /// Returns `work(index)`, which must not touch Python.
  template <typename Work>
  auto without_gil(const Work& work) {
    const Call call(opening());
    return work(call.index());
  }

  /// The same for work that waits for the writers' turn, and is tried again if that was in vain.
  /// Options::wait could do that, but would also make `open` wait, deaf to Ctrl-C.
  template <typename Work>
  auto in_turn(const Work& work) {
    Opening& current = *opening();
    const auto start = std::chrono::steady_clock::now();
    return without_gil([&](Index& index) {
      for (;;) {
        try {
          if (!current.has_own_writer) open_own_writer(current);
          return work(index);
        } catch (const Error& error) {
          const auto waited = std::chrono::steady_clock::now() - start;
          if (error.code() != ErrorCode::busy || !(waited < patience_)) throw;
        }
        pause_before_retry();
      }
    });
  }

  /// These three make it a Store; see store.hpp.
  void require_no_batch() const { blocks_.require_outside(); }
  template <typename Work>
  auto read(const Work& work) {
    return work(opening()->index);
  }
  template <typename Work>
  auto write(std::string_view /*key*/, const Work& work) {
    blocks_.require_outside();
    return in_turn(work);
  }

  /// The index, for `try_put` or `try_erase` with the GIL; or null if only `write` will do.
  [[nodiscard]] Index* for_short_write() {
    blocks_.require_outside();
    Opening& current = *opening();
    return current.has_own_writer && !Call::is_under_way(&current) ? &current.index : nullptr;
  }

  /// Call once. From then on handles notice a fork.
  static void watch_forks();

 private:
  void follow_fork();
  static void open_own_writer(Opening& opening);
  static void pause_before_retry();

  static inline std::uint64_t forks = 0;  ///< Between the first process and this one.

  Codec keys_;
  Codec values_;
  Blocks blocks_;
  std::filesystem::path path_;
  std::chrono::duration<double> patience_{};
  std::shared_ptr<Opening> opening_;
  std::uint64_t forks_seen_ = forks;
};

}  // namespace hashdex::python
