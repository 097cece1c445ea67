#include "hashdex/sets.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "api/index_state.hpp"
#include "base/progress.hpp"
#include "engine/writing/bulk_load.hpp"

namespace hashdex {
namespace {

using Value = std::optional<std::string_view>;

// Counts the keys of one or more scans as progress.
struct Meter {
  Meter(const Progress& progress, std::uint64_t total_keys) : meter(progress, total_keys, 16'384) {}
  void count_key() { meter.reach(++scanned_keys); }

  ProgressMeter meter;
  std::uint64_t scanned_keys = 0;
};

// Calls visit(record, its key's value in `other`) for each item of `scanned`.
template <typename Visit>
void join(const Index& scanned, const Index& other, Meter& meter, Visit visit) {
  constexpr std::size_t batch_size = 64;
  // A release is not free, but until then the reader keeps each value that it has decompressed.
  constexpr std::uint64_t bytes_between_releases = 4 * mebibyte;
  std::uint64_t found_bytes = 0;
  std::array<std::string_view, batch_size> keys;
  std::array<log::Record, batch_size> records;
  std::array<Value, batch_size> other_values;
  Internals::backend(other)->verify_lookups();
  Reader reader = other.reader();
  const std::unique_ptr<backends::Backend::Scan> scan = Internals::backend(scanned)->scan();
  for (std::size_t count = batch_size; count == batch_size;) {
    for (count = 0; count < batch_size; ++count) {
      const std::optional<Item> item = scan->next();
      if (!item) break;
      keys[count] = item->key;
      records[count] = {item->key, item->value, scan->deadline()};
    }
    reader.get_many(std::span(keys).first(count), std::span(other_values).first(count));
    for (std::size_t at = 0; at < count; ++at) {
      visit(records[at], other_values[at]);
      meter.count_key();
      if (other_values[at]) found_bytes += keys[at].size() + other_values[at]->size();
    }
    scan->release();
    if (found_bytes >= bytes_between_releases) {
      reader.release();
      found_bytes = 0;
    }
  }
}

// Calls visit(record in first, value in second) for each shared key. It scans the smaller index,
// unless the first has deadlines, which only a scan gives together with the values.
template <typename Visit>
void for_each_shared(const Index& first, const Index& second, Meter& meter, Visit visit) {
  const bool swapped = second.size() < first.size() && !Internals::backend(first)->has_deadlines();
  join(swapped ? second : first, swapped ? first : second, meter,
       [&](const log::Record& record, Value other) {
         if (!other) return;
         swapped ? visit(log::Record{record.key, *other}, record.value) : visit(record, *other);
       });
}

// Index::size also counts the keys that have expired and are not yet reclaimed.
std::uint64_t count_keys(const Index& index) {
  if (!Internals::backend(index)->has_deadlines()) return index.size();
  std::uint64_t count = 0;
  for (Iterator item = index.begin(); item != Index::end(); item.release(), ++item) ++count;
  return count;
}

// Calls fill(load, meter), which scans `scan_keys` keys of the two indexes, and commits what it
// added.
template <typename Fill>
std::uint64_t build(const Index& first, const Index& second,
                    const std::filesystem::path& destination, const Options& options,
                    OnDuplicate on_duplicate, std::uint64_t scan_keys, Fill fill) {
  io::Permissions permissions = Internals::backend(first)->permissions_for_copy();
  permissions.narrow_to(Internals::backend(second)->permissions_for_copy());
  Meter meter(part_of(options.progress, 0, 50), scan_keys);
  const Progress finishing = part_of(options.progress, 50, 100);
  engine::BulkLoad load(backends::paths_for_writing(destination),
                        {.access = Access::create_new,
                         .table = options.table,
                         .progress = finishing,
                         .compress = options.compress},
                        {.on_duplicate = on_duplicate}, permissions);
  fill(load, meter);
  return load.finish().keys;
}

Relation relation_of(const Comparison& counts) {
  if (counts.only_in_first == 0) {
    return counts.only_in_second == 0 ? Relation::equal : Relation::subset;
  }
  return counts.only_in_second == 0 ? Relation::superset : Relation::neither;
}

}  // namespace

std::uint64_t unite(const Index& first, const Index& second,
                    const std::filesystem::path& destination, OnDuplicate on_duplicate,
                    const Options& options) {
  // Skipping the keys that one finds in the other would lose some beside a writer.
  const auto fill = [&](engine::BulkLoad& load, Meter& meter) {
    for (const Index* index : {&first, &second}) {
      for (Iterator item = index->begin(); item != Index::end(); item.release(), ++item) {
        load.add({item->key, item->value, item.deadline()});
        meter.count_key();
      }
    }
  };
  return build(first, second, destination, options, on_duplicate, first.size() + second.size(),
               fill);
}

std::uint64_t intersect(const Index& first, const Index& second,
                        const std::filesystem::path& destination, const Options& options) {
  const auto fill = [&](engine::BulkLoad& load, Meter& meter) {
    for_each_shared(
        first, second, meter,
        [&](const log::Record& record, std::string_view /*second*/) { load.add(record); });
  };
  return build(first, second, destination, options, OnDuplicate::last,
               std::min(first.size(), second.size()), fill);
}

std::uint64_t subtract(const Index& first, const Index& second,
                       const std::filesystem::path& destination, const Options& options) {
  const auto fill = [&](engine::BulkLoad& load, Meter& meter) {
    join(first, second, meter, [&](const log::Record& record, Value other) {
      if (!other) load.add(record);
    });
  };
  return build(first, second, destination, options, OnDuplicate::last, first.size(), fill);
}

Comparison compare(const Index& first, const Index& second, const Progress& progress) {
  Comparison result;
  Meter meter(progress, std::min(first.size(), second.size()));
  for_each_shared(first, second, meter, [&](const log::Record& record, std::string_view other) {
    ++result.in_both;
    if (record.value != other) ++result.different_values;
  });
  result.only_in_first = std::max(count_keys(first), result.in_both) - result.in_both;
  result.only_in_second = std::max(count_keys(second), result.in_both) - result.in_both;
  result.keys = relation_of(result);
  return result;
}

}  // namespace hashdex
