// Opens the input as a frozen file, and again with its checksums mended, since a fuzzer would never
// get past them. Nothing but Error may come of it, and a file that passes `check` must work.

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string>

#include "frozen/dictionary.hpp"
#include "hashdex/error.hpp"
#include "hashdex/reader.hpp"
#include "records/checksum.hpp"

namespace hashdex::frozen {
namespace {

CellShape mended(CellShape cells, std::uint32_t version) {
  if (version == 1 || (version != 2 && cells.bytes == 0)) return {};
  const auto bytes = static_cast<std::uint8_t>(15 + (cells.bytes + 35) % 50);
  if (cells.key_bytes >= 128) return {bytes, CellShape::varying, CellShape::varying};
  const int key_bytes = cells.key_bytes % (bytes - 3);
  return {bytes, static_cast<std::uint8_t>(key_bytes),
          static_cast<std::uint8_t>(cells.value_bytes % (bytes - 3 - key_bytes))};
}

// Brings a field into the range from 1 to `most`. One that is there already keeps its value, so
// that a small sound file stays sound.
std::uint32_t up_to(std::uint32_t most, std::uint32_t value) {
  return 1 + (value + most - 1) % most;
}

// Keeps the fields small.
Header mended(Header header) {
  header.magic = file_magic;
  header.version = up_to(format_version, header.version);
  header.cells = mended(header.cells, header.version);
  header.columns_bytes %= header.is_old() ? 1U : 64U;
  header.dictionary_bytes %= header.is_old() ? 1U : 1024U;
  header.length_bits %= header.is_old() ? 1 : max_value_length_bits + 1;
  header.compression %= 2;
  header.zeros = {};
  header.records_end =
      header.records_begin() + (header.records_end - header.records_begin()) % 32768;
  header.key_count %= 256;
  header.partition_count = up_to(3, header.partition_count);
  header.pilot_lines = up_to(2, header.pilot_lines);
  header.slot_lines = up_to(80, header.slot_lines);
  header.bloom_bits_per_key %= max_bloom_bits_per_key + 1;
  const bool has_filter = header.bloom_bits_per_key != 0 || header.version != 1;
  header.filter_lines = has_filter ? up_to(5, header.filter_lines) : 0;
  header.set_checksums();
  return header;
}

// The input gives the header's fields, and then all other parts of the file.
std::string mended(std::string bytes) {
  bytes.resize(std::max(bytes.size(), sizeof(Header)));
  const Header header = mended(load<Header>(bytes.data()));
  const Layout layout(header);
  const Codec codec(header);
  bytes.replace(0, header.size_bytes(), bytes_of(header).substr(0, header.size_bytes()));
  bytes.resize(layout.file_bytes());

  const std::string annex = Annex::encode(
      header, bytes.substr(header.size_bytes(), header.columns_bytes),
      bytes.substr(header.size_bytes() + header.columns_bytes, header.dictionary_bytes));
  bytes.replace(header.size_bytes(), annex.size(), annex);
  bytes.replace(layout.partitions_end(), annex.size(), annex);

  const auto mend_old = [&](std::uint64_t at, std::size_t size_bytes) {
    store(&bytes[at], records::checksum({&bytes[at], size_bytes}, records::Offset{at},
                                        static_cast<records::Salt>(header.salt)));
  };
  Record record;
  for (std::uint64_t at = header.records_begin(), size = 0;; at += size) {
    size = codec.parse({&bytes[at], header.records_end - at}, record);
    if (size == 0) break;
    if (header.is_old()) {
      mend_old(at, size);
    } else {
      store(&bytes[at],
            checksum_of<hashing::crc32c_by_table>(
                record, hashing::first_hash(record.key, header.secret), at, &bytes[at + size]));
    }
  }
  const auto mend_cell = [&](std::uint64_t at) {
    if (codec.read_cell(&bytes[at], at, record) != CellKind::damaged) return;
    // The lowest bit of its checksum gives its kind.
    const std::uint32_t holds_record = load<std::uint32_t>(&bytes[at]) % 2;
    store(&bytes[at], holds_record);
    if (!header.is_old()) return codec.seal_cell(&bytes[at], at);
    mend_old(at, layout.cell_bytes);
    if (holds_record == 0) store(&bytes[at], load<std::uint32_t>(&bytes[at]) ^ reference_mark);
  };
  const auto mend_line = [&](std::uint64_t at) {
    store(&bytes[at], line_checksum(&bytes[at], at, header.salt));
  };
  for (auto begin = layout.partitions_begin; begin < layout.partitions_end();
       begin += layout.partition_bytes) {
    layout.for_each_checksummed_part([&](std::uint64_t at) { mend_line(begin + at); },
                                     [&](std::uint64_t at) { mend_cell(begin + at); });
  }
  return bytes;
}

// Returns how many records every kind of lookup of their key leads to.
std::uint64_t look_up_every_key(const Dictionary& dictionary) {
  std::uint64_t found = 0;
  Scanner scanner = dictionary.scan();
  while (const auto located = scanner.next()) {
    compression::Arena arena;
    LookupState state{&arena};
    const Item record{located->key, dictionary.value_of(*located, arena)};
    std::ignore = dictionary.find(std::string(record.key) + "?", state);
    const std::optional<std::string_view> after_a_miss =
        if_present(dictionary.find(record.key, state));
    const std::array keys = {record.key, std::string_view("absent")};
    std::array<std::optional<std::string_view>, keys.size()> values;
    dictionary.get_many(keys, values, state);
    // Forged signatures can hide a key from `get`, but not change its value.
    if (after_a_miss && after_a_miss != values[0]) std::abort();
    const Dictionary::Trace trace = dictionary.trace(record.key);
    if (after_a_miss == record.value && dictionary.get(record.key) == record.value && trace.slot &&
        dictionary.key_in(*trace.slot) == record.key) {
      ++found;
    }
  }
  return found;
}

void exercise(std::string_view bytes) {
  io::File file = io::File::in_memory("input");
  file.write(0, bytes);
  bool sound = false;
  try {
    const Dictionary dictionary(std::move(file));
    sound = dictionary.check({}).problems.empty();
    std::ignore = dictionary.get("absent");
    std::ignore = dictionary.columns();
    if (look_up_every_key(dictionary) != dictionary.stats().keys && sound) std::abort();
  } catch (const Error&) {
    if (sound) std::abort();
  }
}

}  // namespace
}  // namespace hashdex::frozen

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  hashdex::frozen::exercise({data, size});
  hashdex::frozen::exercise(hashdex::frozen::mended({data, size}));
  return 0;
}
