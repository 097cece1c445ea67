#include "hashdex/reader.hpp"

#include "api/index_state.hpp"

namespace hashdex {

class Reader::State {
 public:
  std::unique_ptr<backends::Backend::Reader> reader;
  std::shared_ptr<const backends::CurrentBackend> backend;
};

Reader Index::reader() const {
  return Reader(std::make_unique<Reader::State>(
      Reader::State{Internals::backend(*this)->reader(), state().backend()}));
}

Reader::Reader(std::unique_ptr<State> state) : state_(std::move(state)) {}
Reader::Reader(Reader&& other) noexcept = default;
Reader& Reader::operator=(Reader&& other) noexcept = default;
Reader::~Reader() = default;

std::string_view Reader::find(std::string_view key) { return state_->reader->find(key); }

void Reader::get_many(std::span<const std::string_view> keys,
                      std::span<std::optional<std::string_view>> values) {
  if (keys.size() != values.size()) {
    throw Error(ErrorCode::invalid_argument, {}, "get_many needs as many values as keys");
  }
  state_->reader->get_many(keys, values);
}

void Reader::release() { state_->reader = state_->backend->share()->reader(); }

class Iterator::State {
 public:
  std::unique_ptr<backends::Backend::Scan> scan;
  bool is_released = false;
  std::exception_ptr failure{};  ///< A scan that has thrown has lost its place.
};

Iterator Index::begin() const {
  return Iterator(
      std::make_unique<Iterator::State>(Iterator::State{Internals::backend(*this)->scan()}));
}

Iterator::Iterator(std::unique_ptr<State> state) : state_(std::move(state)) { ++*this; }
Iterator::Iterator(Iterator&& other) noexcept = default;
Iterator& Iterator::operator=(Iterator&& other) noexcept = default;
Iterator::~Iterator() = default;

Deadline Iterator::deadline() const { return state_->scan->deadline(); }
void Iterator::release() noexcept { state_->is_released = true; }

Iterator& Iterator::operator++() {
  if (state_->failure) std::rethrow_exception(state_->failure);
  try {
    if (std::exchange(state_->is_released, false)) state_->scan->release();
    item_ = state_->scan->next();
  } catch (const std::exception&) {
    state_->failure = std::current_exception();
    throw;
  }
  return *this;
}

}  // namespace hashdex
