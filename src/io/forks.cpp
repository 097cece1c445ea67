#include "io/forks.hpp"

#include <pthread.h>

#include <atomic>
#include <utility>

#include "io/clock.hpp"

namespace hashdex::io {
namespace {

std::atomic<int> guarding_threads = 0;
std::atomic<int> waiting_forks = 0;
thread_local constinit int own_guards = 0;

constinit Mutex actions_mutex;
InForkedChild* first_action = nullptr;

void pause_briefly() { sleep_for(std::chrono::microseconds(50)); }
int own_share_of_guards() { return own_guards > 0 ? 1 : 0; }

}  // namespace

void ForkGuard::enter() {
  if (own_guards++ > 0) return;
  [[maybe_unused]] static const int registered = ::pthread_atfork(
      [] {
        ++waiting_forks;
        while (guarding_threads > own_share_of_guards()) pause_briefly();
      },
      [] { --waiting_forks; },
      [] {
        waiting_forks = 0;
        guarding_threads = own_share_of_guards();
        InForkedChild::run_all();
      });
  for (++guarding_threads; waiting_forks > 0; ++guarding_threads) {
    --guarding_threads;
    while (waiting_forks > 0) pause_briefly();
  }
}

void ForkGuard::leave() {
  if (--own_guards == 0) --guarding_threads;
}

InForkedChild::InForkedChild(std::function<void()> action) : action_(std::move(action)) {
  const std::lock_guard lock(actions_mutex);
  next_ = std::exchange(first_action, this);
  if (next_ != nullptr) next_->previous_ = this;
}

InForkedChild::~InForkedChild() {
  const std::lock_guard lock(actions_mutex);
  (previous_ != nullptr ? previous_->next_ : first_action) = next_;
  if (next_ != nullptr) next_->previous_ = previous_;
}

void InForkedChild::run_all() {
  for (const InForkedChild* each = first_action; each != nullptr; each = each->next_)
    each->action_();
}

}  // namespace hashdex::io
