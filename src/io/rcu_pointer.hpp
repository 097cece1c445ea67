#pragma once

#include <atomic>
#include <list>
#include <memory>

#include "io/forks.hpp"

// Read-copy-update: many threads use an object without locks while others replace it, and no
// replacement waits for them. Whoever is the last to leave a replaced object lets go of it.
namespace hashdex::io {

/// The part of RcuPointer that is the same for every type.
class UntypedRcuPointer {
 protected:
  [[nodiscard]] std::shared_ptr<const void> share() const;
  void replace(std::shared_ptr<const void> object);

 private:
  friend class ThreadPins;
  using Owners = std::list<std::shared_ptr<const void>>;

  void release_unpinned() const;

  std::atomic<const void*> current_ = nullptr;
  mutable Mutex mutex_;
  /// The replaced objects that are still pinned, and then the current one.
  mutable Owners owners_;
};

/// Any thread may call it. For a short use of the object, see ThreadPins::pin.
template <typename T>
class RcuPointer : public UntypedRcuPointer {
 public:
  /// The current object, to keep for as long as need be. It is null before the first `replace`.
  [[nodiscard]] std::shared_ptr<const T> share() const {
    return std::static_pointer_cast<const T>(UntypedRcuPointer::share());
  }

  void replace(std::shared_ptr<const T> object) { UntypedRcuPointer::replace(std::move(object)); }
};

}  // namespace hashdex::io
