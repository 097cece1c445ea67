#pragma once

#include <array>
#include <cstdint>

#include "base/arithmetic.hpp"
#include "base/assert.hpp"
#include "base/shared_word.hpp"
#include "hashing/crc32c.hpp"
#include "log/record.hpp"
#include "table/tag_match.hpp"

namespace hashdex::table {

using log::Offset;
using log::Reference;

enum class GroupNumber : std::uint64_t {};

[[nodiscard]] constexpr std::uint64_t index_of(GroupNumber number) {
  return static_cast<std::uint64_t>(number);
}

/// The top 34 bits of a key's hash. A slot holds them all, so a rehash reads no record. The low 16
/// are its tag, and are never 0 or 1, which mark free slots.
enum class Fingerprint : std::uint64_t {};
inline constexpr unsigned fingerprint_bits = 34;

[[nodiscard]] constexpr std::uint64_t bits_of(Fingerprint fingerprint) {
  return static_cast<std::uint64_t>(fingerprint);
}

[[nodiscard]] constexpr Fingerprint fingerprint_of(log::KeyHash hash) {
  const std::uint64_t bits = static_cast<std::uint64_t>(hash) >> (64 - fingerprint_bits);
  return Fingerprint{(bits & 0xfffeU) != 0 ? bits : bits + 2};
}

/// What the table keeps of a record.
struct Entry {
  Fingerprint fingerprint{};
  Reference reference{};
};

/// Layouts take turns at two sets of collision bits, so the old layout stays searchable while a
/// rehash fills the new one. An entry carries its layout's parity, which thus serves as its handled
/// bit and needs no resetting.
enum class Parity : std::uint64_t { even, odd };

[[nodiscard]] constexpr Parity other(Parity parity) {
  return parity == Parity::even ? Parity::odd : Parity::even;
}

/// One cache line of the table.
///
///   0                      12               14         16                                64
///   | six tags, of 16 bits | collision bits | checksum | six slot words, of 64 bits      |
///                            of each parity
///
///   tag    0: empty    1: tombstone    otherwise: live, and the fingerprint's bits 0..15
///   word   bits 0..44: the reference    45: the parity    46..63: the fingerprint's bits 16..33
///
/// A key that probes past the group sets one of eight collision bits, chosen by its fingerprint, so
/// a miss goes on only if a key of its kind did.
///
/// The checksum is a CRC of the rest and of the group's number. It catches any damaged byte, which
/// could otherwise pass for a miss, and tells a reader that it has met a change halfway. A hit does
/// without it, since its record vouches for it. The one thing that the record cannot show is that a
/// damaged reference has led to an older record of the same key. So a word is stored multiplied by
/// an odd number: damage to any part of it then shows in the fingerprint's bits.
///
/// Groups live in the table's mapping. Only the writer changes one, and any thread or process may
/// read it meanwhile: each word is loaded and stored whole.
class alignas(64) Group {
 public:
  static constexpr unsigned slot_count = 6;

  [[nodiscard]] bool is_intact(GroupNumber number) const {
    return hashing::has_crc32c_instruction ? is_intact_by<hashing::crc32c_by_instruction>(number)
                                           : is_intact_by_table(number);
  }

  template <auto add_word>
  [[nodiscard, gnu::always_inline]] bool is_intact_by(GroupNumber number) const {
    const std::uint64_t control = words_[1].load();
    return control >> check_shift == checksum_with<add_word>(control, number);
  }

  [[nodiscard]] SlotSet tombstones() const { return tagged(tombstone_tag); }
  [[nodiscard]] SlotSet live() const { return all_slots & ~tagged(empty_tag) & ~tombstones(); }
  [[nodiscard]] bool is_tombstone(unsigned slot) const { return tag(slot) == tombstone_tag; }
  [[nodiscard]] SlotSet candidates(Fingerprint fingerprint) const {
    return tagged(static_cast<std::uint16_t>(fingerprint));
  }

  /// A slot's word, read once so that its parts belong together.
  class Word {
   public:
    explicit Word(std::uint64_t stored) : bits_(stored * golden_ratio_inverse) {}
    [[nodiscard]] Reference reference() const {
      return Reference(bits_ & mask(Reference::bit_count));
    }
    [[nodiscard]] Parity parity() const { return Parity{(bits_ >> Reference::bit_count) & 1U}; }
    [[nodiscard]] std::uint64_t high_bits() const { return bits_ >> high_bits_shift; }
    [[nodiscard]] bool agrees_with(Fingerprint fingerprint) const {
      return high_bits() == bits_of(fingerprint) >> tag_bits;
    }

   private:
    std::uint64_t bits_;
  };

  [[nodiscard]] Word word(unsigned slot) const {
    return Word(words_[2 + std::size_t{slot}].load());
  }

  [[nodiscard]] Entry entry(unsigned slot) const {
    const Word found = word(slot);
    return {Fingerprint{found.high_bits() << tag_bits | tag(slot)}, found.reference()};
  }

  [[nodiscard]] std::uint64_t collision_bits(Parity parity) const {
    return (words_[1].load() >> collision_shift(parity)) & mask(8);
  }

  [[nodiscard]] bool has_collision_bit(Parity parity, std::uint64_t bit_number) const {
    return ((words_[1].load() >> (collision_shift(parity) + bit_number)) & 1U) != 0;
  }

  // After the changes below, the group fails its checksum until `set_checksum`.

  void set(unsigned slot, const Entry& entry, Parity parity) {
    set_word(slot, entry, parity);
    set_tag(slot, static_cast<std::uint16_t>(entry.fingerprint));
  }

  /// For a slot that has the entry's tag already.
  void set_word(unsigned slot, const Entry& entry, Parity parity) {
    HASHDEX_ASSERT(slot < slot_count);
    const std::uint64_t bits = entry.reference.bits() |
                               static_cast<std::uint64_t>(parity) << Reference::bit_count |
                               bits_of(entry.fingerprint) >> tag_bits << high_bits_shift;
    words_[2 + std::size_t{slot}].store(bits * golden_ratio_bits);
  }

  // These clear the word too, so that no damage to the tag can bring the entry back.
  void set_empty(unsigned slot) { set_free(slot, empty_tag); }
  void set_tombstone(unsigned slot) { set_free(slot, tombstone_tag); }

  /// All that a change to one slot, or to the tags of free slots or the collision bits, can touch.
  using Image = std::array<std::uint64_t, 3>;
  [[nodiscard]] Image image(unsigned slot) const {
    return {words_[0].peek(), words_[1].peek(), words_[2 + std::size_t{slot}].peek()};
  }
  void restore(unsigned slot, const Image& image) {
    words_[2 + std::size_t{slot}].store(image[2]);
    words_[0].store(image[0]);
    words_[1].store(image[1]);
  }

  void assign(const Group& source) {
    for (std::size_t i = 0; i < words_.size(); ++i) words_[i].store(source.words_[i].load());
  }

  void set_checksum(GroupNumber number) { store_with_checksum(words_[1].peek(), number); }

  /// Takes one store, checksum included, so a kill cannot leave it half done.
  void set_collision_bits(Parity parity, std::uint64_t bits, GroupNumber number) {
    const unsigned shift = collision_shift(parity);
    store_with_checksum((words_[1].load() & ~(mask(8) << shift)) | (bits << shift), number);
  }

 private:
  static constexpr std::uint16_t empty_tag = 0;
  static constexpr std::uint16_t tombstone_tag = 1;
  static constexpr unsigned tag_bits = 16;
  static constexpr unsigned high_bits_shift = Reference::bit_count + 1;
  static constexpr unsigned check_shift = 48;
  static constexpr SlotSet all_slots = SlotSet::first(slot_count);
  static_assert(high_bits_shift + fingerprint_bits - tag_bits == 64);

  static constexpr std::uint64_t mask(unsigned bits) { return (std::uint64_t{1} << bits) - 1; }

  static constexpr unsigned collision_shift(Parity parity) {
    return 32 + 8 * static_cast<unsigned>(parity);
  }

  [[nodiscard]] SlotSet tagged(std::uint16_t wanted) const {
    return match(words_.data(), wanted) & all_slots;
  }

  [[nodiscard]] std::uint64_t tag(unsigned slot) const {
    return (words_[slot / 4].load() >> (slot % 4 * tag_bits)) & mask(tag_bits);
  }

  void set_tag(unsigned slot, std::uint64_t value) {
    SharedWord& holder = words_[slot / 4];
    const int shift = static_cast<int>(slot % 4 * tag_bits);
    holder.store(std::rotl((std::rotr(holder.peek(), shift) & ~mask(tag_bits)) | value, shift));
  }

  void set_free(unsigned slot, std::uint16_t kind) {
    set_tag(slot, kind);
    words_[2 + std::size_t{slot}].store(0);
  }

  // Bits 7 to 20 of the CRC tell every damaged byte, and all but 8 of the 130,816 pairs of flipped
  // bits. The two bits above them are 01, so that neither all zeros nor all ones ever pass.
  template <auto add_word>
  [[nodiscard, gnu::always_inline]] std::uint64_t checksum_with(std::uint64_t control,
                                                                GroupNumber number) const {
    std::uint64_t crc = add_word(static_cast<std::uint32_t>(number), words_[0].load());
    crc = add_word(crc, control & mask(check_shift));
#pragma GCC unroll 6
    for (std::size_t i = 2; i < words_.size(); ++i) crc = add_word(crc, words_[i].load());
    return ((crc >> 7U) & mask(14)) | 0x4000U;
  }

  [[nodiscard, gnu::noinline, gnu::cold]] std::uint64_t checksum_by_table(
      std::uint64_t control, GroupNumber number) const {
    return checksum_with<hashing::crc32c_by_table>(control, number);
  }

  [[nodiscard]] bool is_intact_by_table(GroupNumber number) const {
    const std::uint64_t control = words_[1].load();
    return control >> check_shift == checksum_by_table(control, number);
  }

  void store_with_checksum(std::uint64_t control, GroupNumber number) {
    const std::uint64_t check = hashing::has_crc32c_instruction
                                    ? checksum_with<hashing::crc32c_by_instruction>(control, number)
                                    : checksum_by_table(control, number);
    words_[1].store((control & mask(check_shift)) | check << check_shift);
  }

  std::array<SharedWord, 8> words_;
};

static_assert(sizeof(Group) == 64 && Storable<Group>);

}  // namespace hashdex::table
