#include "table/seal.hpp"

#include <cstddef>
#include <optional>
#include <string>

#include "io/machine.hpp"

namespace hashdex::table {
namespace {

// A copy is read from front to back. If both of its ends are sealed alike, no writer came between.
const SharedWord& last_word(const TableFile& table) {
  table.mapping().refresh();  // Even a growth that failed may have lengthened the file.
  const std::span<char> bytes = table.mapping().writable();
  return reinterpret_cast<SharedWord*>(bytes.data())[bytes.size() / sizeof(SharedWord) - 1];
}

// A store through the mapping would dirty a whole huge page.
void write_last_word(const TableFile& table, std::uint64_t value) {
  const std::uint64_t size_bytes = round_down(table.mapping().refresh().size(), sizeof value);
  table.file().write(size_bytes - sizeof value, bytes_of(value));
}

std::uint64_t checksum_of(std::span<const SharedWord> words) {
  std::uint64_t checksum = 0;
  for (const SharedWord& word : words) checksum = mix(checksum + word.load() + 1);
  return checksum;
}

std::uint64_t expected_seal(const Header& header) {
  constexpr std::size_t size_bytes = offsetof(Header, seal) - offsetof(Header, activity);
  return checksum_of({&header.activity, size_bytes / sizeof(SharedWord)}) +
         checksum_of(header.tallies);
}

// Readers would wait for ever for the end of a change that a sealed header shows.
bool is_at_rest(const Header& header) {
  const Counts counts = header.counts();
  return (header.activity.load() & Activity::both) == 0 && header.shape_version.load() % 2 == 0 &&
         header.transactions.load() % 2 == 0 &&
         (header.journal_state.load() & ~JournalState::second_counts) == 0 && counts.is_intact();
}

std::uint64_t filter_checksum(const TableFile& table) {
  const std::optional<VersionedShape> found = table.read_shape();
  return found ? checksum_of(table.filter_words(found->shape)) : 0;
}

std::optional<std::uint64_t> machine_digest(const TableFile& table) {
  std::optional<std::string> facts = io::boot_id();
  if (!facts) return std::nullopt;
  facts->append(bytes_of(table.file().status().id));
  facts->append(bytes_of(table.manifest().file().status().id));
  return hashing::xxh3(*facts);
}

}  // namespace

bool is_clean(const TableFile& table) { return table.header().state.load() == clean_state; }

void verify_seal(const TableFile& table) {
  const Header& header = table.header();
  const std::filesystem::path& path = table.file().path();
  if (header.seal.load() != expected_seal(header) || !is_at_rest(header)) {
    throw Damage(path, "its header is damaged");
  }
  if (header.filter_checksum.load() != filter_checksum(table)) {
    throw Damage(path, "its Bloom filter is damaged");
  }
  if (last_word(table).load() != header.seal.load()) {
    throw Damage(path, "its end does not match its header");
  }
}

bool is_in_its_page_cache(const TableFile& table) {
  return machine_digest(table) == table.header().machine.load();
}

void write_seal(const TableFile& table, log::Stamp stamp) {
  Header& header = table.header();
  header.stamp.store(static_cast<std::uint64_t>(stamp));
  table.store()->store_checksum();
  header.filter_checksum.store(filter_checksum(table));
  header.seal.store(expected_seal(header));
  write_last_word(table, header.seal.load());
}

void mark_clean(const TableFile& table) {
  HASHDEX_ASSERT(table.header().seal.load() == expected_seal(table.header()));
  table.header().state.store(clean_state);
}

void mark_dirty(const TableFile& table) { table.header().state.store(0); }

void sync_dirty_mark(const TableFile& table) {
  if (last_word(table).load() != 0) table.file().sync();
}

void break_seal(const TableFile& table) {
  Header& header = table.header();
  HASHDEX_ASSERT(!is_clean(table));
  write_last_word(table, 0);
  header.machine.store(machine_digest(table).value_or(0));
}

}  // namespace hashdex::table
