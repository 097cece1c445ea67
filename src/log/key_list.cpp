#include "log/key_list.hpp"

#include <algorithm>

namespace hashdex::log {
namespace {

struct ListHeader {
  std::uint64_t zero = 0;  ///< So that it does not read as a record.
  std::uint64_t checksum = 0;
  std::uint32_t count = 0;
  std::uint32_t size_bytes = 0;
};

constexpr std::uint64_t most_list_bytes = 32 * mebibyte;
constexpr std::uint64_t record_bytes_per_list_byte = 24;

std::uint64_t checksum_of_list(std::string_view list, Salt salt) {
  return hashing::xxh3_of_long(list.substr(offsetof(ListHeader, count)),
                               static_cast<std::uint64_t>(salt));
}

}  // namespace

KeyList::KeyList(std::string_view bytes) {
  if (bytes.empty()) return;
  entries_ = bytes.substr(sizeof(ListHeader), load<ListHeader>(bytes.data()).count * sizeof(Entry));
  keys_ = bytes.substr(sizeof(ListHeader) + entries_.size());
}

std::uint64_t KeyList::verify(const io::MappedFile& mapping, std::string_view rest, Salt salt) {
  if (rest.size() < sizeof(ListHeader)) return 0;
  const auto header = load<ListHeader>(rest.data());
  if (header.size_bytes > rest.size() ||
      header.size_bytes < sizeof header + header.count * sizeof(Entry))
    return 0;
  const std::string_view bytes = rest.substr(0, header.size_bytes);
  mapping.request(bytes);
  if (header.checksum != checksum_of_list(bytes, salt)) return 0;

  const KeyList list(bytes);
  for (std::size_t number = 0; number < list.size(); ++number) {
    const Entry each = list.entry(number);
    const std::uint64_t key_end =
        std::uint64_t{each.key_at} + each.key_bytes + (each.is_expiring != 0 ? deadline_bytes : 0);
    if (key_end > list.keys_.size()) return 0;
  }
  return header.size_bytes;
}

std::size_t KeyList::find(std::uint64_t position) const {
  std::size_t low = 0;
  for (std::size_t high = size(); low < high;) {
    const std::size_t middle = (low + high) / 2;
    if (entry(middle).position < position) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

Located KeyList::at(std::size_t number, Offset origin, const hashing::Secret& secret) const {
  const Entry found = entry(number);
  // The value has its length only while the record's size is worked out from it.
  Record record{.key = keys_.substr(found.key_at, found.key_bytes),
                .value = {keys_.data(), found.value_bytes},
                .tombstone = found.is_tombstone != 0};
  if (found.is_expiring != 0) {
    const char* const deadline = record.key.data() + record.key.size();
    record.deadline = Deadline(Deadline::duration(load<std::int64_t>(deadline)));
  }
  Located located = Located::at(origin + found.position, record, hash_of(record.key, secret));
  located.record.value = {};
  return located;
}

void KeyListBuilder::add(const Located& located, Offset origin) {
  if (!is_worthwhile_) return;
  const Record& record = located.record;
  entries_ +=
      bytes_of(KeyList::Entry{.position = static_cast<std::uint32_t>(located.offset),
                              .key_at = static_cast<std::uint32_t>(keys_.size()),
                              .value_bytes = static_cast<std::uint32_t>(record.value.size()),
                              .key_bytes = static_cast<std::uint16_t>(record.key.size()),
                              .is_tombstone = record.tombstone,
                              .is_expiring = record.is_expiring()});
  keys_ += record.key;
  if (record.is_expiring()) keys_ += bytes_of(record.deadline.time_since_epoch().count());
  record_bytes_ += located.size_bytes;
  // Some short records at the start do not rule it out.
  is_worthwhile_ =
      is_small_beside(record_bytes_ + mebibyte) && located.offset - origin < bytes_per_number;
}

std::string KeyListBuilder::finish(Salt salt) const {
  if (!is_worthwhile_ || entries_.empty() || !is_small_beside(record_bytes_)) return {};
  ListHeader header{
      .count = static_cast<std::uint32_t>(entries_.size() / sizeof(KeyList::Entry)),
      .size_bytes = static_cast<std::uint32_t>(sizeof header + entries_.size() + keys_.size())};
  std::string list = std::string(bytes_of(header)) + entries_ + keys_;
  store(&list[offsetof(ListHeader, checksum)], checksum_of_list(list, salt));
  return list;
}

bool KeyListBuilder::is_small_beside(std::uint64_t record_bytes) const {
  return entries_.size() + keys_.size() <=
         std::min(most_list_bytes, record_bytes / record_bytes_per_list_byte);
}

}  // namespace hashdex::log
