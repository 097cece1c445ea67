#include "handle.hpp"

#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <thread>
#include <utility>

namespace hashdex::python {
namespace {

using namespace std::chrono_literals;

Options with_progress(Options options) {
  options.progress = Call::on_progress;
  return options;
}

// Python ends a daemon thread that asks for the GIL during shutdown by unwinding its stack, which
// would abort the process. Such a thread sleeps here instead, until the process is gone.
void take_gil(PyThreadState* thread) {
  try {
    PyEval_RestoreThread(thread);
  } catch (...) {
    for (;;) ::pause();
  }
}

}  // namespace

Opening::Opening(const std::filesystem::path& path, const Options& options)
    : index(Index::open(path, with_progress(options))),
      is_frozen(index.stats().frozen),
      is_writer(options.access != Access::read_only && !is_frozen),
      is_shared(is_writer && options.shared) {}

Opening::Opening(Index inherited)
    : index(std::move(inherited)),
      is_frozen(false),
      is_writer(true),
      is_shared(true),
      has_own_writer(false) {}

Call::Call(std::shared_ptr<Opening> opening) : opening_(std::move(opening)) {
  if (is_under_way(opening_.get())) {
    throw Error(ErrorCode::busy, {},
                "a signal handler cannot use the index that it interrupted; raise an exception "
                "there, and use the index where that is caught");
  }
  innermost = this;
  thread_ = PyEval_SaveThread();
}

Call::Call(Signals signals) : signals_(signals), thread_(PyEval_SaveThread()) { innermost = this; }

Call::~Call() {
  signals_ = Signals::deferred;
  opening_.reset();  // First, so that `close` never waits for a thread that waits for the GIL.
  innermost = outer_;
  take_gil(thread_);
}

bool Call::is_under_way(const Opening* opening) {
  for (const Call* call = innermost; call != nullptr; call = call->outer_) {
    if (call->opening_.get() == opening) return true;
  }
  return false;
}

void Call::on_progress(std::uint64_t /*done*/, std::uint64_t /*total*/) {
  Call* const call = innermost;
  if (call == nullptr || call->signals_ == Signals::deferred) return;
  call->run_signal_handlers();
  if (call->opening_ && call->opening_->is_closing) throw Closed();
}

// Only the main thread runs them. Beside a busy thread the GIL takes 5 ms to get, so it looks
// seldom.
void Call::run_signal_handlers() {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_look_) return;
  next_look_ = now + 50ms;
  if (::syscall(SYS_gettid) != ::getpid()) return;  // glibc 2.28 has no gettid().
  take_gil(thread_);
  const bool has_raised = PyErr_CheckSignals() != 0;
  thread_ = PyEval_SaveThread();
  if (has_raised) throw Raised();
}

// Closing a writer waits for the turn, which another thread may have while it waits for the GIL.
Handle::~Handle() {
  if (!is_writer() || forks_seen_ != forks) return;
  const Call call(Call::Signals::deferred);
  opening_.reset();
}

void Handle::open(const std::filesystem::path& path, const Options& options,
                  std::chrono::duration<double> patience) {
  std::shared_ptr<Opening> opened;
  {
    const Call call(Call::Signals::handled);
    opened = std::make_shared<Opening>(path, options);
  }
  path_ = path;
  patience_ = patience;
  opening_ = std::move(opened);
  forks_seen_ = forks;
}

void Handle::close() {
  const std::shared_ptr<Opening> closing = std::move(opening_);
  if (!closing || forks_seen_ != forks) return;  // A child only lets go of what it has inherited.
  closing->is_closing = true;
  if (Call::is_under_way(closing.get())) return;  // The interrupted call closes it as it ends.

  const Call call(Call::Signals::deferred);
  while (closing.use_count() > 1) std::this_thread::sleep_for(200us);
  std::atomic_thread_fence(std::memory_order_acquire);
  closing->index.close();
}

bool Handle::refresh() {
  Opening& current = *opening();
  return without_gil([&](Index& index) {
    const bool was_replaced = index.refresh();
    if (was_replaced) current.is_frozen = index.stats().frozen;
    return was_replaced;
  });
}

// A frozen index is only a mapping, which the child can go on with, unless a thread that is gone
// now was in a call and may have held a lock. Any other that only reads is opened anew. That keeps
// the GIL, so no other thread finds the handle half changed.
void Handle::follow_fork() {
  if (opening_->is_shared) {
    opening_ = std::make_shared<Opening>(std::move(opening_->index));
  } else if (opening_->is_writer) {
    throw Error(ErrorCode::invalid_argument, path_,
                "this handle is the only writer, and belongs to the parent process; to use one "
                "after fork, open it with shared=True or with flag \"r\"");
  } else if (!opening_->is_frozen || opening_.use_count() > 1) {
    opening_ = std::make_shared<Opening>(path_, Options{.access = Access::read_only});
  }
  forks_seen_ = forks;
}

void Handle::open_own_writer(Opening& opening) {
  opening.index.begin_transaction().abort();
  opening.has_own_writer = true;
}

void Handle::pause_before_retry() {
  std::this_thread::sleep_for(10ms);
  Call::on_progress(0, 1);
}

void Handle::watch_forks() {
  ::pthread_atfork(nullptr, nullptr, [] { ++forks; });
}

}  // namespace hashdex::python
