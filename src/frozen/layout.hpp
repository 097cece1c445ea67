#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <utility>

#include "base/arithmetic.hpp"
#include "base/bytes.hpp"
#include "frozen/cell.hpp"
#include "frozen/header.hpp"
#include "hashing/bloom.hpp"

// The perfect hash is hash-and-displace, after PtrHash. A key's hash picks a partition and a bucket
// in it. The bucket's pilot is one byte, chosen so that hash and pilot together give each key a
// slot of its own. All partitions have one shape, so a lookup needs no table of them:
//
//   partition   | pilot lines | slot lines | filter lines |
//   line        | checksum, 4 bytes | 60 pilots, or 7 to 12 slots, or 480 bits of the Bloom filter
//   | slot        | value's length | record's offset | the hash's low bits |    from bit 0
//
// A hit is proved by the record's key and checksum, whatever led to it. A miss rests on the lines
// alone, so each has a checksum within the cache line that the lookup has fetched anyway.
//
// In a file with cells (cell.hpp), each slot is a cell, and they fill the slot lines end to end.

namespace hashdex::frozen {

inline constexpr std::uint64_t line_bytes = 64;
inline constexpr std::uint64_t line_payload_bytes = line_bytes - checksum_bytes;
inline constexpr std::uint64_t pilots_per_line = line_payload_bytes;
inline constexpr std::uint64_t filter_bits_per_line = 8 * line_payload_bytes;

using Pilot = std::uint8_t;

/// Slots are too large to stay in the processor's cache. So if a file has no Bloom filter, its
/// filter lines hold a smaller one that takes a single probe: words, each of which ORs the
/// signatures of a few keys. It spares over nine misses in ten the wait for a slot.
using Signature = std::uint32_t;
inline constexpr std::uint64_t signatures_per_line = line_payload_bytes / sizeof(Signature);

/// Three bits, each chosen by five of the hash's lowest.
[[nodiscard]] constexpr Signature signature_of(std::uint64_t hash) {
  return 1U << hash % 32 | 1U << (hash >> 5U) % 32 | 1U << (hash >> 10U) % 32;
}

/// Where a key lies among the slots of its partition, as a fraction of them.
[[nodiscard]] constexpr std::uint64_t slot_fraction(std::uint64_t hash, Pilot pilot) {
  return (hash ^ (pilot * golden_ratio_bits)) * golden_ratio_bits;
}

/// How a slot holds the offset of a record and the length of its value. A slot has 5 to 8 bytes: as
/// few as leave some bits for the hash. An empty one is 0.
class SlotCodec {
 public:
  struct Reference {
    std::uint64_t offset;
    std::uint64_t value_bytes;  ///< Only its low bits, if it is longer than most.
  };

  [[nodiscard]] static unsigned max_length_bits(std::uint64_t records_end) {
    return std::min(max_value_length_bits, 64 - min_hash_bits - width_of(records_end));
  }

  explicit SlotCodec(const Header& header)
      : length_bits_(header.length_bits),
        length_mask_((std::uint64_t{1} << length_bits_) - 1),
        reference_bits_(length_bits_ + width_of(header.records_end)),
        slot_bytes_(std::max(min_slot_bytes, divide_up(reference_bits_ + min_hash_bits, 8))),
        spare_bits_(64 - 8 * slot_bytes_),
        hash_factor_(std::uint64_t{1} << (reference_bits_ + spare_bits_)) {}

  [[nodiscard]] std::uint64_t slot_bytes() const { return slot_bytes_; }
  [[nodiscard]] std::uint64_t slots_per_line() const { return line_payload_bytes / slot_bytes_; }

  void write(char* slot, Reference reference, std::uint64_t hash) const {
    const std::uint64_t word = (reference.value_bytes & length_mask_) |
                               reference.offset << length_bits_ | hash << reference_bits_;
    std::memcpy(slot, &word, slot_bytes_);
  }

  /// What was written with this hash. If the slot is empty or has other hash bits, the offset is 0
  /// or lies past the records.
  [[nodiscard]] Reference read(const char* slot, std::uint64_t hash) const {
    // Thanks to the checksum, the word that ends with the slot starts within the line or cell.
    const auto word = load<std::uint64_t>(slot + slot_bytes_ - sizeof(std::uint64_t));
    const std::uint64_t reference = (word ^ hash * hash_factor_) >> spare_bits_;
    return {reference >> length_bits_, reference & length_mask_};
  }

  /// The offset in a slot, whatever the hash.
  [[nodiscard]] std::uint64_t offset_in(const char* slot) const {
    return read(slot, 0).offset & ((std::uint64_t{1} << (reference_bits_ - length_bits_)) - 1);
  }

 private:
  static constexpr std::uint64_t min_slot_bytes = 5;
  static constexpr unsigned min_hash_bits = 4;

  [[nodiscard]] static unsigned width_of(std::uint64_t number) {
    return 64 - static_cast<unsigned>(std::countl_zero(number));
  }

  std::uint64_t length_bits_;
  std::uint64_t length_mask_;
  std::uint64_t reference_bits_;
  std::uint64_t slot_bytes_;
  std::uint64_t spare_bits_;
  std::uint64_t hash_factor_;  ///< Shifts the hash to its place in the word that `read` loads.
};

/// A bit, by its byte's distance from the start of the partition.
struct FilterBit {
  std::uint64_t byte;
  unsigned mask;
};

/// Where everything is in a file with a given header. The `_at` functions give distances in bytes
/// from the start of a partition.
struct Layout {
  explicit Layout(const Header& header)
      : kind(header.cells.kind()),
        slots(header),
        cell_bytes(header.cells.bytes),
        reference_in_slot(
            has_cells() ? (header.is_old() ? checksum_bytes : header.cells.header_bytes()) : 0),
        slots_per_line(slots.slots_per_line()),
        slots_per_partition(has_cells() ? header.slot_lines * line_bytes / cell_bytes
                                        : header.slot_lines * slots_per_line),
        pilot_lines(header.pilot_lines),
        slots_at(pilot_lines * line_bytes),
        slot_lines(header.slot_lines),
        filter_lines(header.filter_lines),
        filter_probes(hashing::BloomFilter::probe_count(header.bloom_bits_per_key)),
        partition_count(header.partition_count),
        partition_bytes((pilot_lines + slot_lines + filter_lines) * line_bytes),
        partitions_begin(round_up(header.records_end, line_bytes)),
        annex_bytes(header.annex_bytes()) {}

  [[nodiscard]] bool has_cells() const { return kind != SlotKind::reference; }
  [[nodiscard]] bool has_signatures() const { return filter_lines != 0 && filter_probes == 0; }

  [[nodiscard]] std::uint64_t buckets_per_partition() const {
    return pilot_lines * pilots_per_line;
  }
  [[nodiscard]] std::uint64_t slot_count() const { return partition_count * slots_per_partition; }

  [[nodiscard]] std::uint64_t partition_begin(std::uint64_t partition) const {
    return partitions_begin + partition * partition_bytes;
  }
  [[nodiscard]] std::uint64_t partitions_end() const { return partition_begin(partition_count); }
  [[nodiscard]] std::uint64_t file_bytes() const { return partitions_end() + annex_bytes; }

  /// The partition takes the high part of the hash, and the bucket what is left.
  [[nodiscard]] std::uint64_t bucket_of(std::uint64_t hash) const {
    return scale(hash * partition_count, buckets_per_partition());
  }

  [[nodiscard]] std::uint64_t pilot_at(std::uint64_t hash) const {
    const auto [line, rest] = split(hash * partition_count, pilot_lines);
    return payload_at(line) + scale(rest, pilots_per_line);
  }

  /// It takes `kind` from the caller, who may know it at compile time.
  [[nodiscard]] std::uint64_t slot_at(SlotKind known_kind, std::uint64_t fraction) const {
    if (known_kind != SlotKind::reference) return cell_at(scale(fraction, slots_per_partition));
    const auto [line, rest] = split(fraction, slot_lines);
    return slot_in_line_at(line, scale(rest, slots_per_line));
  }

  [[nodiscard]] std::uint64_t cell_at(std::uint64_t number) const {
    return slots_at + number * cell_bytes;
  }

  /// Between a slot's number in the whole file and its distance from the start of the file.
  [[nodiscard]] std::uint64_t begin_of_slot(std::uint64_t number) const {
    const std::uint64_t rest = number % slots_per_partition;
    return partition_begin(number / slots_per_partition) +
           (has_cells() ? cell_at(rest)
                        : slot_in_line_at(rest / slots_per_line, rest % slots_per_line));
  }
  [[nodiscard]] std::uint64_t number_of_slot_at(std::uint64_t begin) const {
    const std::uint64_t partition = (begin - partitions_begin) / partition_bytes;
    const std::uint64_t first = partition * slots_per_partition;
    const std::uint64_t rest = begin - begin_of_slot(first);
    if (has_cells()) return first + rest / cell_bytes;
    return first + rest / line_bytes * slots_per_line + rest % line_bytes / slots.slot_bytes();
  }

  /// Calls `on_line(at)` for each line of a partition that has a checksum of its own, and
  /// `on_cell(at)` for each cell, front to back.
  template <typename OnLine, typename OnCell>
  void for_each_checksummed_part(const OnLine& on_line, const OnCell& on_cell) const {
    std::uint64_t line = 0;
    for (; line < pilot_lines; ++line) on_line(line * line_bytes);
    if (has_cells()) {
      for (std::uint64_t cell = 0; cell < slots_per_partition; ++cell) on_cell(cell_at(cell));
      line += slot_lines;
    }
    for (; line * line_bytes < partition_bytes; ++line) on_line(line * line_bytes);
  }

  [[nodiscard]] FilterBit filter_bit_at(std::uint64_t hash, std::uint32_t probe) const {
    const auto [line, rest] =
        split(hashing::BloomFilter::probe_fraction(hash, probe), filter_lines);
    const std::uint64_t bit = scale(rest, filter_bits_per_line);
    return {payload_at(pilot_lines + slot_lines + line) + bit / 8, 1U << bit % 8};
  }

  [[nodiscard]] std::uint64_t signatures_at(std::uint64_t hash) const {
    const auto [line, rest] = split(hash * partition_count, filter_lines);
    return payload_at(pilot_lines + slot_lines + line) +
           scale(rest, signatures_per_line) * sizeof(Signature);
  }

  SlotKind kind;
  SlotCodec slots;
  std::uint64_t cell_bytes;
  std::uint64_t reference_in_slot;  ///< How far from the start of a slot its reference lies.
  std::uint64_t slots_per_line;
  std::uint64_t slots_per_partition;
  std::uint64_t pilot_lines;
  std::uint64_t slots_at;
  std::uint64_t slot_lines;
  std::uint64_t filter_lines;
  std::uint32_t filter_probes;
  std::uint64_t partition_count;
  std::uint64_t partition_bytes;
  std::uint64_t partitions_begin;
  std::uint64_t annex_bytes;

 private:
  // A line, and the fraction within it. Scaling that to the n items of a line finds item number
  // scale(fraction, lines * n) of them all, without a division.
  [[nodiscard]] static std::pair<std::uint64_t, std::uint64_t> split(std::uint64_t fraction,
                                                                     std::uint64_t lines) {
    return {scale(fraction, lines), fraction * lines};
  }

  [[nodiscard]] std::uint64_t slot_in_line_at(std::uint64_t line, std::uint64_t position) const {
    return slots_at + payload_at(line) + position * slots.slot_bytes();
  }

  [[nodiscard]] static std::uint64_t payload_at(std::uint64_t line) {
    return line * line_bytes + checksum_bytes;
  }
};

/// A line's checksum takes in the salt and the line's offset, so it is intact only in its own place
/// in its own file.
template <auto add_word>
[[nodiscard, gnu::always_inline]] inline std::uint32_t line_checksum(const char* line,
                                                                     std::uint64_t offset,
                                                                     Salt salt) {
  constexpr std::size_t last_at = line_bytes - sizeof(std::uint32_t);
  std::uint64_t crc = add_word(static_cast<std::uint32_t>(salt), offset);
#pragma GCC unroll 7
  for (std::size_t at = checksum_bytes; at < last_at; at += sizeof(std::uint64_t)) {
    crc = add_word(crc, load<std::uint64_t>(line + at));
  }
  return static_cast<std::uint32_t>(add_word(crc, load<std::uint32_t>(line + last_at)));
}

[[nodiscard, gnu::noinline]] inline std::uint32_t portable_line_checksum(const char* line,
                                                                         std::uint64_t offset,
                                                                         Salt salt) {
  return line_checksum<hashing::crc32c_by_table>(line, offset, salt);
}

[[nodiscard]] inline std::uint32_t line_checksum(const char* line, std::uint64_t offset,
                                                 Salt salt) {
  return hashing::has_crc32c_instruction
             ? line_checksum<hashing::crc32c_by_instruction>(line, offset, salt)
             : portable_line_checksum(line, offset, salt);
}

[[nodiscard]] inline bool is_intact_line(const char* file, std::uint64_t offset, Salt salt) {
  return load<std::uint32_t>(file + offset) == line_checksum(file + offset, offset, salt);
}

}  // namespace hashdex::frozen
