#pragma once

#include <atomic>
#include <cstdint>
#include <functional>

#include "io/backoff.hpp"
#include "io/locks.hpp"

namespace hashdex::io {

/// The state of a Turn, in a mapped file. All zeros is a turn that is free.
struct TurnWords {
  std::atomic<std::uint64_t> holder;    ///< An id, or 0.
  std::atomic<std::uint64_t> count;     ///< How often it has been taken.
  std::atomic<std::uint64_t> favoured;  ///< The ticket of the waiter who is next, or 0.
  std::atomic<std::uint64_t> last_ticket;
};

/// A lock for the threads of any number of processes, which survives the death of its holder.
///
/// Each handle draws a random id, and locks the byte with that number in the file for as long as it
/// lives. Taking the turn is one compare-and-swap that stores the id. A waiter asks the kernel
/// whether the holder's byte is still locked, and takes over if it is not. Unlike a robust pthread
/// mutex, this involves no thread id. So it holds across PID namespaces, a value that is left from
/// before a restart does no harm, and any thread may end a turn that another has taken.
///
/// Whoever comes first gets a free turn, which is fastest. But a waiter who has lost for a while
/// draws a ticket, and everybody gives way to the lowest one.
class Turn {
 public:
  /// The file must be open for writing. It and the words must outlive this object.
  Turn(const OwnFile& file, TurnWords& words);

  [[nodiscard]] bool try_take() {
    return words_.favoured.load(std::memory_order_relaxed) == 0 && try_take_from(0);
  }

  /// Whether the last holder has let go of it, or has died.
  enum class Handover { released, abandoned };

  /// Waits for the turn. `while_waiting` is called after each pause, and may give up by throwing.
  [[nodiscard]] Handover take(const std::function<void(const Backoff&)>& while_waiting);

  void release() { words_.holder.store(0, std::memory_order_release); }

  /// Has the turn while it lives. For a writer that has no company, and so need not wait.
  class Hold {
   public:
    explicit Hold(Turn& turn) : turn_(turn) {
      std::ignore = turn.take([](const Backoff&) {});
    }
    Hold(const Hold&) = delete;
    ~Hold() { turn_.release(); }

   private:
    Turn& turn_;
  };

  /// Whether a thread that uses this very object has it.
  [[nodiscard]] bool is_ours() const { return words_.holder == id_; }

  /// Rises by one each time that it is taken.
  [[nodiscard]] std::uint64_t count() const { return words_.count.load(std::memory_order_relaxed); }

  enum class State { free, held, abandoned };

  /// The descriptor must not be that of a Turn.
  [[nodiscard]] static State state_of(const File& file, const TurnWords& words);

 private:
  /// Ids lie above this, clear of the file's other locks.
  static constexpr std::uint64_t id_base = std::uint64_t{1} << 61U;

  [[nodiscard]] static bool is_alive(const File& file, std::uint64_t id);

  [[nodiscard]] bool try_take_from(std::uint64_t holder) {
    if (!words_.holder.compare_exchange_strong(holder, id_, std::memory_order_acquire))
      return false;
    words_.count.store(count() + 1, std::memory_order_relaxed);
    return true;
  }

  const OwnFile& file_;
  TurnWords& words_;
  std::uint64_t id_ = 0;
};

}  // namespace hashdex::io
