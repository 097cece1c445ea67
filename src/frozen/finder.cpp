#include "frozen/finder.hpp"

namespace hashdex::frozen {
namespace {

std::size_t expected_key_limit_for(const Header& header) {
  if (header.is_old() || !hashing::has_crc32c_instruction) return 0;
  const bool is_uniform = header.cells.kind() == SlotKind::uniform_cell;
  return 1 + (is_uniform ? header.cells.key_bytes : max_short_key_bytes);
}

std::uint64_t guessed_record_bytes_for(const Header& header) {
  if (header.length_bits != 0 || header.key_count == 0) return 0;
  return (header.records_end - header.records_begin()) / header.key_count;
}

}  // namespace

Finder::Finder(const io::MappedFile& mapping, const Header& header)
    : records_(mapping.bytes().substr(0, header.records_end)),
      records_begin_(header.records_begin()),
      layout_(header),
      expected_key_limit_(expected_key_limit_for(header)),
      cell_value_bytes_(header.cells.value_bytes),
      guessed_record_bytes_(guessed_record_bytes_for(header)),
      misses_before_filter_(layout_.has_signatures() ? 1 : 0),
      salt_(header.salt),
      codec_(header),
      annex_(mapping, header),
      mapping_(&mapping),
      adaptive_reads_(&mapping) {}

[[gnu::noinline, gnu::flatten]] bool Finder::is_ruled_out(std::uint64_t hash) const {
  const auto lacks = [&](std::uint64_t at, auto bits) {
    if ((load<decltype(bits)>(file() + partition_of(hash) + at) & bits) == bits) return false;
    verify_line_of(partition_of(hash) + at);
    return true;
  };
  if (layout_.has_signatures()) return lacks(layout_.signatures_at(hash), signature_of(hash));
  for (std::uint32_t probe = 0; probe < layout_.filter_probes; ++probe) {
    const auto [byte, mask] = layout_.filter_bit_at(hash, probe);
    if (lacks(byte, static_cast<std::uint8_t>(mask))) return true;
  }
  return false;
}

[[gnu::noinline, gnu::flatten]] std::string_view Finder::settle(std::string_view key,
                                                                std::uint64_t hash,
                                                                std::uint64_t slot,
                                                                LookupState& state) const {
  const std::optional<Record> record = record_for(slot, hash);
  if (record && record->key == key) {
    if (!record->is_compressed) return record->value;
    return annex_.decompress(record->value,
                             state.arena ? *state.arena : compression::Arena::scratch());
  }
  state.recent_misses = 1;
  // A hit is proved by its record, whatever led there. A miss rests on the pilot and the slot.
  verify_line_of(pilot_of(hash));
  return {};
}

std::optional<std::uint64_t> Finder::slot_for(std::uint64_t hash) const {
  if (fails_bloom_filter(hash)) return std::nullopt;
  return slot_of(layout_.kind, hash, pilot_of(hash));
}

std::optional<Record> Finder::record_for(std::uint64_t slot,
                                         std::optional<std::uint64_t> hash) const {
  if (!layout_.has_cells()) {
    verify_line_of(slot);
  } else if (const std::optional<Record> record = record_in_cell(slot)) {
    return record;
  }
  const char* const reference = file() + slot + layout_.reference_in_slot;
  const std::uint64_t offset =
      hash ? layout_.slots.read(reference, *hash).offset : layout_.slots.offset_in(reference);
  if (offset == 0 || (hash && offset >= records_.size())) return std::nullopt;
  return record_at(offset);
}

std::uint64_t Finder::offset_for(std::uint64_t slot) const {
  if (!layout_.has_cells()) {
    verify_line_of(slot);
  } else if (record_in_cell(slot)) {
    return slot;
  }
  return layout_.slots.offset_in(file() + slot + layout_.reference_in_slot);
}

// Nothing if the cell holds a reference.
std::optional<Record> Finder::record_in_cell(std::uint64_t slot) const {
  Record record;
  const CellKind kind = codec_.read_cell(file() + slot, slot, record);
  if (kind == CellKind::damaged) fail("cell", slot);
  return kind == CellKind::record ? std::optional(record) : std::nullopt;
}

[[gnu::noinline]] Record Finder::record_at(std::uint64_t offset) const {
  Record record;
  const std::string_view rest = is_among_records(offset) ? records_.substr(offset) : "";
  const std::string_view encoded = rest.substr(0, codec_.parse(rest, record));
  mapping_->request_if_cold(encoded);
  if (encoded.empty() || !codec_.is_intact(encoded, offset, record)) fail("record", offset);
  return record;
}

void Finder::verify_line_of(std::uint64_t byte) const {
  const std::uint64_t line = round_down(byte, line_bytes);
  if (!is_intact_line(file(), line, salt_)) fail("table line", line);
}

[[gnu::cold, gnu::noinline]] void Finder::fail(std::string_view part,
                                               std::uint64_t offset_bytes) const {
  throw_damaged(mapping_->file().path(), checksum_failure(part, offset_bytes));
}

}  // namespace hashdex::frozen
