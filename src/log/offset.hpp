#pragma once

#include <compare>
#include <cstdint>

#include "base/bytes.hpp"

// The two ways to say where a record is.

namespace hashdex::log {

/// Segments are numbered in the order of their creation, for the whole life of an index. Each
/// number covers 4 GiB, and a longer segment uses up several.
enum class SegmentNumber : std::uint64_t {};
inline constexpr unsigned position_bits = 32;
inline constexpr std::uint64_t bytes_per_number = std::uint64_t{1} << position_bits;

/// A place in the log: a segment's number times 4 GiB, plus a position in its file. A later record
/// has a higher offset.
enum class Offset : std::uint64_t {};
inline constexpr Offset no_limit{~std::uint64_t{0}};

[[nodiscard]] constexpr std::uint64_t index_of(SegmentNumber number) {
  return static_cast<std::uint64_t>(number);
}
[[nodiscard]] constexpr SegmentNumber operator+(SegmentNumber number, std::uint64_t count) {
  return SegmentNumber{index_of(number) + count};
}
[[nodiscard]] constexpr std::uint64_t in_bytes(Offset offset) {
  return static_cast<std::uint64_t>(offset);
}
[[nodiscard]] constexpr Offset operator+(Offset offset, std::uint64_t bytes) {
  return Offset{in_bytes(offset) + bytes};
}
[[nodiscard]] constexpr std::uint64_t operator-(Offset later, Offset earlier) {
  return in_bytes(later) - in_bytes(earlier);
}
[[nodiscard]] constexpr Offset origin_of(SegmentNumber number) {
  return Offset{index_of(number) << position_bits};
}
[[nodiscard]] constexpr SegmentNumber number_at(Offset offset) {
  return SegmentNumber{in_bytes(offset) >> position_bits};
}

/// The log drops its segments oldest first, and never has numbers that are this far apart. So the
/// low bits of a number, its place in a ring, are enough to tell which segment is meant.
inline constexpr std::uint64_t ring_size = 512;

[[nodiscard]] constexpr std::size_t ring_index_of(SegmentNumber number) {
  return index_of(number) % ring_size;
}

/// How long a record's payload is, in four bits. The classes up to 11 stand for one block of 16
/// bytes more each, and the last four for up to 384, 640 and 1,024 bytes and for more.
enum class SizeClass : std::uint8_t {};
inline constexpr std::size_t block_bytes = 16;
inline constexpr std::size_t block_classes = 12;

[[nodiscard]] constexpr SizeClass size_class_of(std::uint64_t payload_bytes) {
  if (payload_bytes <= block_classes * block_bytes)
    return static_cast<SizeClass>((payload_bytes - (payload_bytes != 0 ? 1 : 0)) / block_bytes);
  if (payload_bytes <= 640) return SizeClass(payload_bytes <= 384 ? 12 : 13);
  return SizeClass(payload_bytes <= kibibyte ? 14 : 15);
}

/// What the table keeps of a record, in 45 bits:
///
///   bits 0..31: the position    32..40: the segment's place in the ring    41..44: the size class
///
/// With the size class, a lookup knows how much to fetch and to verify before the record arrives
/// from memory. No record has the reference 0.
class Reference {
 public:
  static constexpr unsigned offset_bits = 41;
  static constexpr unsigned bit_count = offset_bits + 4;

  Reference() = default;
  constexpr explicit Reference(std::uint64_t bits) : bits_(bits) {}
  constexpr Reference(Offset offset, SizeClass size_class)
      : bits_((in_bytes(offset) & offset_mask) | static_cast<std::uint64_t>(size_class)
                                                     << offset_bits) {}

  [[nodiscard]] constexpr std::uint64_t bits() const { return bits_; }
  [[nodiscard]] constexpr std::uint32_t position() const {
    return static_cast<std::uint32_t>(bits_);
  }
  [[nodiscard]] constexpr std::size_t ring_index() const {
    return (bits_ >> position_bits) % ring_size;
  }
  [[nodiscard]] constexpr std::size_t size_class() const { return bits_ >> offset_bits; }

  /// How far the record lies past `start`, which is any offset of the log that is not after it.
  [[nodiscard]] constexpr std::uint64_t bytes_past(Offset start) const {
    return (bits_ - in_bytes(start)) & offset_mask;
  }

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads a defaulted <=>.
  friend constexpr auto operator<=>(Reference, Reference) = default;

 private:
  static constexpr std::uint64_t offset_mask = (std::uint64_t{1} << offset_bits) - 1;
  static_assert(offset_mask + 1 == ring_size * bytes_per_number);

  std::uint64_t bits_;
};

}  // namespace hashdex::log
