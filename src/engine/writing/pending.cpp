#include "engine/writing/pending.hpp"

#include <charconv>

namespace hashdex::engine {

std::optional<log::Record> Pending::get_even_if_expired(std::string_view key) {
  log::Record record;
  while (indexed_bytes_ < encoded_.size()) {
    const std::size_t size_bytes =
        log::parse(std::string_view(encoded_).substr(indexed_bytes_), record);
    latest_.insert_or_assign(std::string(record.key), indexed_bytes_);
    indexed_bytes_ += size_bytes;
  }
  if (const auto own = latest_.empty() ? latest_.end() : latest_.find(std::string(key));
      own != latest_.end()) {
    log::parse(std::string_view(encoded_).substr(own->second), record);
    return record.tombstone ? std::nullopt : std::optional(record);
  }
  const table::Lookup stored = session_.find(key, session_.prepare_for(key));
  return stored.found() ? std::optional(stored.record) : std::nullopt;
}

std::optional<log::Record> Pending::get(std::string_view key) {
  const std::optional<log::Record> record = get_even_if_expired(key);
  if (!record || has_passed(record->deadline)) return std::nullopt;
  arena_.clear();
  return log::Record{key, session_.log().value_of(*record, arena_), record->deadline};
}

void Pending::put(const log::Record& record) {
  log::require_within_limits(record);
  log::append(record, encoded_);
  ++count_;
}

void Pending::add(std::string_view encoded, std::uint64_t count) {
  encoded_ += encoded;
  count_ += count;
}

// An expired key gets a tombstone too, so that no clock can bring it back.
bool Pending::erase(std::string_view key) {
  const std::optional<log::Record> record = get_even_if_expired(key);
  if (!record) return false;
  const bool was_present = !has_passed(record->deadline);
  put(log::tombstone_for(key));
  return was_present;
}

bool Pending::compare_exchange(std::string_view key, std::optional<std::string_view> expected,
                               std::optional<std::string_view> desired) {
  if (desired) log::require_within_limits({key, *desired});
  const std::optional<log::Record> present = get(key);
  if (present ? present->value != expected : expected.has_value()) return false;
  if (desired) {
    put({key, *desired});
  } else if (present) {
    put(log::tombstone_for(key));
  }
  return true;
}

std::int64_t Pending::increment(std::string_view key, std::int64_t by) {
  const auto refusal = [&](const char* cause) {
    return Error(ErrorCode::invalid_argument,
                 session_.directory().manifest()->file().path().parent_path(), cause);
  };
  const std::optional<log::Record> present = get(key);
  std::int64_t number = 0;
  if (present) {
    const char* const end = present->value.data() + present->value.size();
    const auto [stop, error] = std::from_chars(present->value.data(), end, number);
    if (error != std::errc() || stop != end) {
      throw refusal(
          "the key's value is not a decimal integer of 64 bits, so it cannot be incremented; put "
          "one, such as 0, first");
    }
  }
  if (__builtin_add_overflow(number, by, &number))
    throw refusal(
        "the sum would not fit in a signed integer of 64 bits; add less, or put a new value");
  put({key, std::to_string(number), present ? present->deadline : never});
  return number;
}

bool Pending::set_deadline(std::string_view key, Deadline deadline) {
  const std::optional<log::Record> present = get(key);
  // The value may lie among the records to which this one is added.
  if (present && present->deadline != deadline) put({key, std::string(present->value), deadline});
  return present.has_value();
}

// A batch keeps readers waiting while it is applied, and a single record does not.
void Pending::commit(Durability durability) {
  if (count_ != 1) return session_.commit(encoded_, count_, durability);
  log::Record record;
  log::parse(encoded_, record);
  record.continues = false;
  session_.commit(record, session_.prepare_for(record.key), durability);
}

}  // namespace hashdex::engine
