// absl::flat_hash_map, the yardstick that keeps nothing on disk. It reserves its size in advance.
// Keys and values of the main workload's sizes lie in the slots, with no pointer to follow; others
// are strings, looked up by view.

#include <absl/container/flat_hash_map.h>

#include <type_traits>

#include "harness/dataset.hpp"
#include "stores/adapter.hpp"

namespace bench {
namespace {

using InlineKey = std::pair<std::uint64_t, std::uint64_t>;
static_assert(sizeof(InlineKey) == Shape{}.key_bytes);

template <class Key, class Value>
class Absl {
 public:
  Absl(const Setup& setup, Mode /*mode*/) { map_.reserve(setup.keys); }

  template <class Visit>
  void get(std::string_view key, Visit visit) const {
    const auto entry = map_.find(to_key(key));
    if (entry != map_.end()) visit({entry->second.data(), entry->second.size()});
  }

  void put(std::string_view key, std::string_view value) {
    if constexpr (std::is_same_v<Value, Stamp>) {
      std::memcpy(map_[to_key(key)].data(), value.data(), sizeof(Stamp));
    } else {
      map_[to_key(key)] = value;
    }
  }

  bool erase(std::string_view key) { return map_.erase(to_key(key)) == 1; }
  void sync() {}

 private:
  static auto to_key(std::string_view text) {
    if constexpr (std::is_same_v<Key, InlineKey>) {
      InlineKey key;
      std::memcpy(&key.first, text.data(), sizeof key.first);
      std::memcpy(&key.second, text.data() + sizeof key.first, sizeof key.second);
      return key;
    } else {
      return absl::string_view(text.data(), text.size());
    }
  }

  absl::flat_hash_map<Key, Value> map_;
};

template <class Key>
std::unique_ptr<Store> make_with_key(const Setup& setup) {
  constexpr bool in_memory = true;
  if (setup.value_bytes == sizeof(Stamp)) {
    return std::make_unique<Adapter<Absl<Key, Stamp>, in_memory>>(setup);
  }
  return std::make_unique<Adapter<Absl<Key, std::string>, in_memory>>(setup);
}

}  // namespace

std::unique_ptr<Store> make_absl(const Setup& setup) {
  return setup.random_keys ? make_with_key<InlineKey>(setup) : make_with_key<std::string>(setup);
}

}  // namespace bench
