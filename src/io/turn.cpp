#include "io/turn.hpp"

#include <utility>
#include "io/machine.hpp"

namespace hashdex::io {
namespace {

using namespace std::chrono_literals;

// A waiter's place in the queue of those who have waited long.
class Ticket {
 public:
  explicit Ticket(TurnWords& words) : words_(words) {}
  Ticket(const Ticket&) = delete;
  Ticket& operator=(const Ticket&) = delete;
  ~Ticket() { strike_off(number_); }

  /// Makes this waiter the favoured one, unless an earlier one is.
  void claim() {
    while (number_ == 0) number_ = ++words_.last_ticket;
    std::uint64_t favoured = words_.favoured;
    if (favoured == 0 || favoured > number_)
      words_.favoured.compare_exchange_strong(favoured, number_);
  }

  /// Whether this waiter may take the turn, which is free. A favoured waiter who leaves it free
  /// for long is stopped or dead, and loses the favour.
  [[nodiscard]] bool may_go(std::chrono::nanoseconds now) {
    const std::uint64_t favoured = words_.favoured;
    if (favoured == 0 || favoured == number_) return true;
    const std::uint64_t sign = favoured + words_.count;
    if (std::exchange(last_sign_, sign) != sign) free_since_ = now;
    if (now - free_since_ > 5ms) strike_off(favoured);
    return false;
  }

 private:
  void strike_off(std::uint64_t number) { words_.favoured.compare_exchange_strong(number, 0); }

  TurnWords& words_;
  std::uint64_t number_ = 0;
  std::uint64_t last_sign_ = 0;
  std::chrono::nanoseconds free_since_{0};
};

}  // namespace

Turn::Turn(const OwnFile& file, TurnWords& words) : file_(file), words_(words) {
  do {
    id_ = id_base + 1 + random_value<std::uint64_t>() % (id_base - 1);
  } while (!file.try_lock(LockByte{id_}, Mode::write));
}

// Waiters poll, so that a release is a plain store. They sleep from the start: a holder that does
// many commits in a row is several times as fast as a turn that changes hands after each.
Turn::Handover Turn::take(const std::function<void(const Backoff&)>& while_waiting) {
  Ticket ticket(words_);
  for (Backoff backoff(Backoff::Start::by_sleeping);; backoff.wait(), while_waiting(backoff)) {
    const std::uint64_t holder = words_.holder;
    if (holder == 0) {
      if (ticket.may_go(backoff.waited()) && try_take_from(0)) return Handover::released;
    } else if (holder != id_ && !is_alive(file_.file(), holder) && try_take_from(holder)) {
      return Handover::abandoned;
    }
    if (backoff.waited() > 2ms) ticket.claim();
  }
}

Turn::State Turn::state_of(const File& file, const TurnWords& words) {
  for (;;) {
    const std::uint64_t holder = words.holder;
    if (holder == 0) return State::free;
    if (is_alive(file, holder)) return State::held;
    if (words.holder == holder) return State::abandoned;
  }
}

bool Turn::is_alive(const File& file, std::uint64_t id) {
  return id > id_base && id < 2 * id_base && is_in_the_way(file, LockByte{id}, Mode::read);
}

}  // namespace hashdex::io
