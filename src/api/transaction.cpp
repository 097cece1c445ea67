#include "hashdex/transaction.hpp"

#include "api/index_state.hpp"

namespace hashdex {

// It does not keep the writer alive, since closing the Index must let the next writer in.
class Transaction::State {
 public:
  explicit State(const std::shared_ptr<engine::Writer>& writer)
      : writer_(writer), number_(writer->begin_transaction()) {}
  State(const State&) = delete;
  ~State() {
    if (const auto writer = writer_.lock()) writer->end_transaction(number_);
  }

  [[nodiscard]] static engine::Pending& pending(const std::unique_ptr<State>& state) {
    const auto writer = state ? state->writer_.lock() : nullptr;
    if (auto* const pending = writer ? writer->transaction(state->number_) : nullptr)
      return *pending;
    throw Error(ErrorCode::invalid_argument, {},
                state ? "the transaction's index was closed, which has aborted it"
                      : "the transaction has ended; begin another");
  }

  void commit(engine::Pending& pending) const { writer_.lock()->commit_transaction(pending); }

 private:
  std::weak_ptr<engine::Writer> writer_;
  std::uint64_t number_;
};

Transaction Index::begin_transaction() {
  return Transaction(std::make_unique<Transaction::State>(state().writer().shared_from_this()));
}

Transaction::Transaction(std::unique_ptr<State> state) : state_(std::move(state)) {}
Transaction::Transaction(Transaction&& other) noexcept = default;
Transaction& Transaction::operator=(Transaction&& other) noexcept = default;
Transaction::~Transaction() = default;

std::optional<std::string> Transaction::get(std::string_view key) {
  const std::optional<log::Record> record = State::pending(state_).get(key);
  return record ? std::optional<std::string>(record->value) : std::nullopt;
}

bool Transaction::contains(std::string_view key) { return deadline(key).has_value(); }

std::optional<Deadline> Transaction::deadline(std::string_view key) {
  const std::optional<log::Record> record = State::pending(state_).get(key);
  return record ? std::optional(record->deadline) : std::nullopt;
}

void Transaction::put(std::string_view key, std::string_view value) {
  put_until(key, value, never);
}

void Transaction::put_until(std::string_view key, std::string_view value, Deadline deadline) {
  State::pending(state_).put({key, value, deadline});
}

bool Transaction::insert(std::string_view key, std::string_view value) {
  return compare_exchange(key, std::nullopt, value);
}

bool Transaction::erase(std::string_view key) { return State::pending(state_).erase(key); }

bool Transaction::compare_exchange(std::string_view key, std::optional<std::string_view> expected,
                                   std::optional<std::string_view> desired) {
  return State::pending(state_).compare_exchange(key, expected, desired);
}

std::int64_t Transaction::increment(std::string_view key, std::int64_t by) {
  return State::pending(state_).increment(key, by);
}

bool Transaction::set_deadline(std::string_view key, Deadline deadline) {
  return State::pending(state_).set_deadline(key, deadline);
}

void Transaction::commit() {
  const std::unique_ptr<State> ending = std::move(state_);
  engine::Pending& pending = State::pending(ending);
  ending->commit(pending);
}

void Transaction::abort() noexcept { state_.reset(); }

}  // namespace hashdex
