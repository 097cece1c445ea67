#include "table/group.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "table/partitions.hpp"

namespace hashdex::table {
namespace {

Entry any_entry(std::mt19937_64& random) {
  return {fingerprint_of(log::KeyHash{random()}),
          Reference(random() >> (64 - Reference::bit_count))};
}

TEST(TagMatch, VectorAndSwarAgreeWithALoop) {
  constexpr std::array<std::uint16_t, 7> tricky = {0, 1, 0xff, 0x7fff, 0x8000, 0x8001, 0xffff};
  std::mt19937_64 random(1);
  const auto any_tag = [&] {
    return static_cast<std::uint16_t>(random() % 4 == 0 ? random() : tricky[random() % 7]);
  };
  for (int round = 0; round < 50'000; ++round) {
    const std::uint16_t tag = any_tag();
    alignas(16) std::array<std::uint64_t, 2> words{};
    unsigned equal = 0;
    for (unsigned i = 0; i < 8; ++i) {
      const std::uint16_t lane = any_tag();
      words[i / 4] |= std::uint64_t{lane} << (16 * (i % 4));
      equal |= static_cast<unsigned>(lane == tag) << i;
    }
    ASSERT_TRUE((match(words.data(), tag) & SlotSet::first(8)) == SlotSet(equal)) << round;
    ASSERT_TRUE(match_swar(words[0], words[1], tag) == SlotSet(equal)) << round;
  }
}

TEST(Group, ReturnsEachEntryAsItWasSet) {
  std::mt19937_64 random(2);
  Group group{};
  std::array<Entry, Group::slot_count> entries;
  for (unsigned round = 0; round < 600; ++round) {
    const unsigned changed = round % Group::slot_count;
    group.set(changed, entries[changed] = any_entry(random), Parity{changed % 2});
    group.set_collision_bits(Parity::odd, round % 256, GroupNumber{3});
    ASSERT_TRUE(group.is_intact(GroupNumber{3}));
    ASSERT_EQ(group.collision_bits(Parity::odd), round % 256);
    ASSERT_EQ(group.collision_bits(Parity::even), 0);
    for (const unsigned slot : group.live()) {
      ASSERT_EQ(group.entry(slot).fingerprint, entries[slot].fingerprint);
      ASSERT_EQ(group.entry(slot).reference, entries[slot].reference);
      ASSERT_EQ(group.word(slot).parity(), Parity{slot % 2});
      ASSERT_TRUE(group.candidates(entries[slot].fingerprint).contains(slot));
    }
  }
  EXPECT_EQ(group.live().size(), Group::slot_count);
}

TEST(Group, ChecksumCatchesEveryChangeOfOneByte) {
  std::mt19937_64 random(3);
  Group group{};
  for (unsigned slot = 0; slot < Group::slot_count; ++slot) {
    group.set_checksum(GroupNumber{slot});
    for (char& byte : writable_bytes(std::span(&group, 1))) {
      for (int step = 1; step < 256; ++step) {
        ++byte;
        ASSERT_FALSE(group.is_intact(GroupNumber{slot}));
      }
      ++byte;
    }
    ASSERT_TRUE(group.is_intact(GroupNumber{slot}));
    ASSERT_FALSE(group.is_intact(GroupNumber{slot + 1}));
    group.set(slot, any_entry(random), Parity::even);
  }
}

// docs/durability.md gives this share.
TEST(Group, ChecksumMissesUnderOneInTenThousandPairsOfFlippedBits) {
  std::mt19937_64 random(5);
  constexpr unsigned bit_count = 8 * sizeof(Group);
  std::uint64_t pairs = 0;
  std::uint64_t missed = 0;
  for (std::uint64_t index = 0; index < 4; ++index) {
    Group group{};
    for (unsigned slot = 0; slot < 5; ++slot) group.set(slot, any_entry(random), Parity::even);
    group.set_checksum(GroupNumber{index});
    const std::span<char> bytes = writable_bytes(std::span(&group, 1));
    const auto flip = [&](unsigned bit) {
      bytes[bit / 8] = static_cast<char>(bytes[bit / 8] ^ (1 << bit % 8));
    };
    for (unsigned first = 0; first < bit_count; flip(first++)) {
      flip(first);
      for (unsigned second = 0; second < first; flip(second++), ++pairs) {
        flip(second);
        if (group.is_intact(GroupNumber{index})) ++missed;
      }
    }
  }
  const double percent = 100.0 * static_cast<double>(missed) / static_cast<double>(pairs);
  RecordProperty("percent", std::to_string(percent));
  EXPECT_LT(percent, 0.01);
}

// A hit skips the checksum, so this is what keeps it from an older record of its key.
TEST(Group, NoDamageToOneByteOfASlotGivesAnotherReferenceWithTheSameFingerprint) {
  std::mt19937_64 random(6);
  for (int round = 0; round < 200; ++round) {
    const Entry entry = any_entry(random);
    Group group{};
    group.set(0, entry, Parity::even);
    for (char& byte : writable_bytes(std::span(&group, 1)).subspan(16, 8)) {
      for (int step = 1; step < 256; ++step) {
        ++byte;
        ASSERT_FALSE(group.word(0).agrees_with(entry.fingerprint));
      }
      ++byte;
    }
  }
}

TEST(Group, WipedToZerosOrOnesIsNeverIntact) {
  for (const char filling : {'\0', '\xff'}) {
    Group group;
    std::ranges::fill(writable_bytes(std::span(&group, 1)), filling);
    for (std::uint64_t index = 0; index < 70'000; ++index) {
      ASSERT_FALSE(group.is_intact(GroupNumber{index}));
    }
  }
}

TEST(Partitions, ReturnEveryEntryByPartitionInOrderOfAddition) {
  int files_made = 0;
  Partitions partitions([&] {
    ++files_made;
    return io::File::in_memory("partitions");
  });
  std::mt19937_64 random(4);
  std::vector<std::pair<Entry, bool>> expected;
  for (int i = 0; i < 40'000; ++i) {
    Entry entry = any_entry(random);
    entry.fingerprint = Fingerprint{bits_of(entry.fingerprint) | (std::uint64_t{0x3f} << 28U)};
    partitions.add({.record = {.tombstone = expected.emplace_back(entry, i % 3 == 0).second},
                    .reference = entry.reference,
                    .hash = log::KeyHash{bits_of(entry.fingerprint) << (64 - fingerprint_bits)}});
  }
  std::ranges::stable_sort(expected, {},
                           [](const auto& item) { return bits_of(item.first.fingerprint) >> 26U; });

  std::size_t seen = 0;
  partitions.for_each_block([&](std::span<const Partitions::Packed> block) {
    for (const Partitions::Packed& packed : block) {
      const auto& [entry, tombstone] = expected.at(seen++);
      ASSERT_TRUE(packed.entry().fingerprint == entry.fingerprint &&
                  packed.entry().reference == entry.reference && packed.tombstone() == tombstone);
    }
  });
  EXPECT_EQ(seen, expected.size());
  EXPECT_EQ(files_made, 1);
}

}  // namespace
}  // namespace hashdex::table
