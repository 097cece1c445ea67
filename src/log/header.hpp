#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "hashdex/options.hpp"
#include "hashing/xxh3.hpp"
#include "log/checksum.hpp"

// What the manifest says of an index. docs/format.md gives every byte.

namespace hashdex::log {

inline constexpr std::uint32_t format_version = 2;
inline constexpr std::array<char, 8> magic = {'h', 'a', 's', 'h', 'd', 'e', 'x', 'R'};

/// How keys are placed in the table.
struct ProbeScheme {
  Probing probing = Probing::linear;
  HashFamily family = HashFamily::xxh3;
  std::uint8_t group_size = 6;
  std::uint8_t parameter_count = 0;
  std::uint32_t probe_limit = 128;
  std::array<std::uint32_t, 16> parameters{};

  friend bool operator==(const ProbeScheme&, const ProbeScheme&) = default;
};

/// The user's settings as stored. They live in the manifest so that a rebuilt table has them too.
struct Settings {
  ProbeScheme scheme;
  std::uint64_t minimum_groups = 0;       ///< Of a fixed table, the exact number.
  std::uint32_t max_load_millionths = 0;  ///< 0 stands for the scheme's default.
  std::uint8_t fixed = 0;
  std::uint8_t backward_shift = 0;
  std::uint8_t bloom_bits_per_key = 0;
  std::uint8_t compress = 0;

  friend bool operator==(const Settings&, const Settings&) = default;
};

/// Which index a file belongs to, and which writing of its log from the start.
struct Lineage {
  std::array<std::uint64_t, 2> identity{};
  std::uint64_t generation = 0;

  friend bool operator==(const Lineage&, const Lineage&) = default;
};

/// A random number that a table and the manifest both get when the table is closed or built. Only
/// a clean table with the manifest's stamp is up to date, which tells it from an older copy.
enum class Stamp : std::uint64_t {};

/// Names a segment, and says where its records end.
struct SegmentMark {
  SegmentNumber number{};
  Salt salt{};
  Offset end{};
};

/// Names a small file that never changes; see attachments.hpp. The checksum is 0 if there is none.
struct Attachment {
  std::uint64_t checksum = 0;
  std::uint64_t size_bytes = 0;

  [[nodiscard]] bool exists() const { return checksum != 0; }
  friend bool operator==(const Attachment&, const Attachment&) = default;
};

struct Header {
  // Format 1 has the same fields up to the secret, and then its checksum.
  std::array<char, 8> signature = magic;
  std::uint32_t version = format_version;
  std::uint32_t unused = 0;
  Lineage lineage;
  Salt last_salt{};
  std::uint64_t revision = 0;  ///< The copy with the higher one is in force.
  Stamp stamp{};
  Offset synced_end{};  ///< Anything but whole commits below this is damage.
  Settings settings;
  hashing::Secret secret{};

  /// The manifest lists the segments from the first to the last. Later ones may have been begun.
  SegmentNumber first{};
  SegmentNumber last{};
  /// How often cleaning has gone through the whole log, and where it will have done so once more.
  std::uint64_t rounds = 0;
  SegmentNumber round_end{};
  /// The segments before this one were written before `settings.compress` last took effect.
  SegmentNumber compression_changed_at{};
  Attachment dictionary;
  Attachment columns;
  std::uint64_t checksum = 0;

  [[nodiscard]] SegmentMark last_mark() const { return {last, last_salt, synced_end}; }
  void list_up_to(const SegmentMark& mark) {
    last = mark.number;
    last_salt = mark.salt;
    synced_end = mark.end;
  }
};

static_assert(Storable<Header> && sizeof(ProbeScheme) == 72 && sizeof(Settings) == 88);
static_assert(offsetof(Header, lineage) == 16 && offsetof(Header, synced_end) == 64);
static_assert(offsetof(Header, secret) == 160 && offsetof(Header, first) == 352);
static_assert(sizeof(Header) == 432);

}  // namespace hashdex::log
