#pragma once

#include <string>
#include <vector>

#include "io/mapped_file.hpp"
#include "log/checksum.hpp"

namespace hashdex::log {

/// All that a segment's records say but for their values, at the end of its file: what Bitcask
/// calls a hint file. With it, a rebuild and the cleaner need not read long values. It only saves
/// time, so one that is absent or damaged is ignored.
///
///   | 8 zero bytes | checksum | number of entries | length | entries | keys |
class KeyList {
 public:
  struct Entry {
    std::uint32_t position;
    std::uint32_t key_at;  ///< Among the keys.
    std::uint32_t value_bytes;
    std::uint16_t key_bytes;
    std::uint8_t is_tombstone;
    std::uint8_t is_expiring;  ///< The deadline then follows the key.
  };

  /// `bytes` are what Segment::key_list gives. If they are empty, so is the list.
  explicit KeyList(std::string_view bytes = {});

  /// The length of the list that begins `rest`, or 0 unless it is intact.
  [[nodiscard]] static std::uint64_t verify(const io::MappedFile& mapping, std::string_view rest,
                                            Salt salt);

  [[nodiscard]] std::size_t size() const { return entries_.size() / sizeof(Entry); }

  /// The number of the first record at or after that position.
  [[nodiscard]] std::size_t find(std::uint64_t position) const;

  /// The record with that number, with no value, in the segment that begins at `origin`.
  [[nodiscard]] Located at(std::size_t number, Offset origin, const hashing::Secret& secret) const;

 private:
  [[nodiscard]] Entry entry(std::size_t number) const {
    return load<Entry>(&entries_[number * sizeof(Entry)]);
  }

  std::string_view entries_;
  std::string_view keys_;
};

/// Makes the list from a segment's records, in order, if they are long enough to be worth one.
class KeyListBuilder {
 public:
  /// False once it is clear that they are not.
  [[nodiscard]] bool is_worthwhile() const { return is_worthwhile_; }
  void add(const Located& located, Offset origin);

  /// Empty if they are not.
  [[nodiscard]] std::string finish(Salt salt) const;

 private:
  [[nodiscard]] bool is_small_beside(std::uint64_t record_bytes) const;

  bool is_worthwhile_ = true;
  std::uint64_t record_bytes_ = 0;
  std::string entries_;
  std::string keys_;
};

}  // namespace hashdex::log
