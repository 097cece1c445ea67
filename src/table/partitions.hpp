#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "io/file.hpp"
#include "table/header.hpp"

namespace hashdex::table {

/// The entries of a table to be, dealt into partitions by the top bits of their fingerprints. Homes
/// rise with those bits, so taking the partitions in order fills the table front to back, one
/// cache-sized stretch at a time. Within a partition entries keep their order. Full blocks go to a
/// temporary file, so memory stays at 12 MiB.
///
/// Whoever builds a table owns one, and uses it on one thread at a time.
class Partitions {
 public:
  /// An entry, and whether its record is a tombstone, in 12 bytes.
  class Packed {
   public:
    Packed() = default;
    Packed(const Entry& entry, bool tombstone)
        : words_{static_cast<std::uint32_t>(bits_of(entry.fingerprint)),
                 static_cast<std::uint32_t>(entry.reference.bits()),
                 static_cast<std::uint32_t>((bits_of(entry.fingerprint) >> 32U) |
                                            (entry.reference.bits() >> 32U << 8U) |
                                            (std::uint64_t{tombstone} << 31U))} {}

    [[nodiscard]] Entry entry() const {
      const std::uint64_t high = words_[2];
      return {Fingerprint{words_[0] | ((high & 0xffU) << 32U)},
              Reference(words_[1] | (((high >> 8U) & 0xffffU) << 32U))};
    }
    [[nodiscard]] bool tombstone() const { return (words_[2] >> 31U) != 0; }

   private:
    std::array<std::uint32_t, 3> words_;
  };

  /// `make_file` is called if the temporary file is needed.
  explicit Partitions(std::function<io::File()> make_file) : make_file_(std::move(make_file)) {}

  void add(const log::Located& located) {
    const Fingerprint fingerprint = fingerprint_of(located.hash);
    Partition& partition = partitions_[bits_of(fingerprint) >> (fingerprint_bits - bits)];
    partition.block.emplace_back(Entry{fingerprint, located.reference}, located.record.tombstone);
    if (partition.block.size() == block_entries) spill(partition);
    ++size_;
    if (located.record.tombstone) return;
    const std::uint64_t term = digest_term(located.reference);
    ++puts_.keys;
    puts_.live_bytes += located.size_bytes;
    if (located.record.is_expiring()) puts_.expiring_bytes += located.size_bytes;
    puts_.digest += term;
    tallies_[located.reference.ring_index()] += tally_of(located.size_bytes, term);
  }

  [[nodiscard]] std::uint64_t size() const { return size_; }

  /// The counts and the tallies that the table would have if every put were live.
  [[nodiscard]] const Counts& puts() const { return puts_; }
  [[nodiscard]] std::span<const std::uint64_t> tallies() const { return tallies_; }

  /// The lowest and the highest fingerprint of the partition that holds this one.
  [[nodiscard]] static std::pair<Fingerprint, Fingerprint> bounds(Fingerprint fingerprint) {
    constexpr std::uint64_t low_bits = (std::uint64_t{1} << (fingerprint_bits - bits)) - 1;
    return {Fingerprint{bits_of(fingerprint) & ~low_bits},
            Fingerprint{bits_of(fingerprint) | low_bits}};
  }

  void for_each_block(const std::function<void(std::span<const Packed>)>& visitor) const;

 private:
  static constexpr unsigned bits = 8;
  static constexpr std::size_t block_entries = 4096;

  struct Partition {
    std::vector<Packed> block;
    std::vector<std::uint64_t> spilled_offsets_bytes;
  };

  void spill(Partition& partition);

  std::function<io::File()> make_file_;
  std::optional<io::File> file_;
  std::uint64_t file_bytes_ = 0;
  std::vector<Partition> partitions_{std::size_t{1} << bits};
  std::uint64_t size_ = 0;
  Counts puts_;
  std::vector<std::uint64_t> tallies_ = std::vector<std::uint64_t>(log::ring_size);
};

}  // namespace hashdex::table
