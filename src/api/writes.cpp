// The members of Index that write.

#include "api/index_state.hpp"
#include "engine/writing/upkeep.hpp"

namespace hashdex {
namespace {

using engine::Pending;

// Commits a write that depends on what the index holds, and returns its result.
template <typename Write>
auto update(engine::Writer& writer, const Write& write) {
  std::invoke_result_t<Write, Pending&> result{};
  writer.update([&](Pending& pending) { result = write(pending); });
  return result;
}

}  // namespace

void Index::put(std::string_view key, std::string_view value) {
  state().writer().put({key, value});
}

void Index::put_until(std::string_view key, std::string_view value, Deadline deadline) {
  state().writer().put({key, value, deadline});
}

bool Index::try_put(std::string_view key, std::string_view value, Deadline deadline) {
  return state().writer().try_put({key, value, deadline});
}

bool Index::erase(std::string_view key) { return state().writer().erase(key); }

std::optional<bool> Index::try_erase(std::string_view key) {
  return state().writer().try_erase(key);
}

bool Index::insert(std::string_view key, std::string_view value) {
  return compare_exchange(key, std::nullopt, value);
}

bool Index::compare_exchange(std::string_view key, std::optional<std::string_view> expected,
                             std::optional<std::string_view> desired) {
  return update(state().writer(),
                [&](Pending& pending) { return pending.compare_exchange(key, expected, desired); });
}

std::int64_t Index::increment(std::string_view key, std::int64_t by) {
  return update(state().writer(), [&](Pending& pending) { return pending.increment(key, by); });
}

bool Index::set_deadline(std::string_view key, Deadline deadline) {
  return update(state().writer(),
                [&](Pending& pending) { return pending.set_deadline(key, deadline); });
}

void Index::commit(const Batch& batch) { state().writer().commit(batch.records_, batch.size_); }
void Index::sync() { state().writer().sync(); }
void Index::clear() { engine::clear(state().writer()); }
void Index::reserve(std::uint64_t keys) { engine::reserve(state().writer(), keys); }
void Index::rehash(const TableOptions& changes) { engine::rehash(state().writer(), changes); }
void Index::set_compression(bool compress) { engine::set_compression(state().writer(), compress); }
void Index::compact() { engine::compact(state().writer()); }

}  // namespace hashdex
