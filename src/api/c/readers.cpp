// Readers and iterators, which give views rather than copies.

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "api/c/support.hpp"

using namespace hashdex::c;

struct HashdexReader : hashdex::Reader {};

struct HashdexIterator {
  hashdex::Iterator position;
  bool started = false;
};

HashdexStatus hashdex_reader_create(const HashdexIndex* index, HashdexReader** reader) {
  clear_outputs(reader);
  return guarded([&] {
    HashdexReader*& created = required(reader, "reader");
    created = new HashdexReader{required(index, "index").reader()};
  });
}

HashdexStatus hashdex_reader_get(HashdexReader* reader, const void* key, size_t key_bytes,
                                 HashdexBytes* value) {
  clear_outputs(value);
  return guarded([&] {
    HashdexBytes& view = required(value, "value");
    HashdexReader& handle = required(reader, "reader");
    const std::string_view wanted = required_bytes(key, key_bytes, "key");
    const auto found = can_be_present(wanted) ? handle.get(wanted) : std::nullopt;
    if (found) view = {found->data(), found->size()};
    return found.has_value();
  });
}

HashdexStatus hashdex_reader_get_many(HashdexReader* reader, const HashdexBytes* keys, size_t count,
                                      HashdexBytes* values) {
  constexpr std::size_t block_size = 64;
  std::size_t done = 0;
  const HashdexStatus status = guarded([&] {
    HashdexReader& handle = required(reader, "reader");
    if (count == 0) return;
    required(keys, "keys");
    required(values, "values");
    required_bytes(keys, count, "keys");  // The count is as likely to be negative as a length is.
    std::array<std::string_view, block_size> wanted;
    std::array<std::optional<std::string_view>, block_size> found;
    for (std::size_t size = 0; done < count; done += size) {
      size = std::min(block_size, count - done);
      for (std::size_t i = 0; i < size; ++i) {
        wanted[i] = required_bytes(keys[done + i].data, keys[done + i].size, "keys[i].data");
        if (!can_be_present(wanted[i])) wanted[i] = "";
      }
      handle.get_many(std::span(wanted).first(size), std::span(found).first(size));
      for (std::size_t i = 0; i < size; ++i) {
        const bool is_present = found[i] && wanted[i].size() == keys[done + i].size;
        values[done + i] =
            is_present ? HashdexBytes{found[i]->data(), found[i]->size()} : HashdexBytes{};
      }
    }
  });
  if (status != HASHDEX_OK) std::fill_n(values, done, HashdexBytes{});
  return status;
}

HashdexStatus hashdex_reader_release(HashdexReader* reader) {
  return guarded([&] { required(reader, "reader").release(); });
}

void hashdex_reader_destroy(HashdexReader* reader) { delete reader; }

HashdexStatus hashdex_iterator_create(const HashdexIndex* index, HashdexIterator** iterator) {
  clear_outputs(iterator);
  return guarded([&] {
    HashdexIterator*& created = required(iterator, "iterator");
    created = new HashdexIterator{required(index, "index").begin()};
  });
}

HashdexStatus hashdex_iterator_next(HashdexIterator* iterator, const char** key, size_t* key_bytes,
                                    const char** value, size_t* value_bytes) {
  clear_outputs(key, key_bytes, value, value_bytes);
  return guarded([&] {
    auto outputs = std::tie(required(key, "key"), required(key_bytes, "key_bytes"),
                            required(value, "value"), required(value_bytes, "value_bytes"));
    auto& [position, started] = required(iterator, "iterator");
    if (std::exchange(started, true) && position != std::default_sentinel) ++position;
    if (position == std::default_sentinel) return false;
    outputs = std::tuple(position->key.data(), position->key.size(), position->value.data(),
                         position->value.size());
    return true;
  });
}

HashdexStatus hashdex_iterator_release(HashdexIterator* iterator) {
  return guarded([&] { required(iterator, "iterator").position.release(); });
}

void hashdex_iterator_destroy(HashdexIterator* iterator) { delete iterator; }
