#include "frozen/dictionary.hpp"

#include <utility>

#include "hashdex/error.hpp"

namespace hashdex::frozen {
namespace {

io::File require_regular(io::File file) {
  if (file.status().regular) return file;
  throw Error(ErrorCode::not_an_index, file.path(),
              "it is not a regular file; name an index directory or a frozen file");
}

}  // namespace

Dictionary::Dictionary(const std::filesystem::path& path)
    : Dictionary(io::File::open(path, io::Mode::read)) {}

Dictionary::Dictionary(io::File file)
    : mapping_(require_regular(std::move(file)), io::MappedFile::Access::read),
      header_(read_header(mapping_.bytes(), mapping_.file().path())),
      finder_(mapping_, header_) {}

[[gnu::flatten]] std::string_view Dictionary::find(std::string_view key, LookupState& state) const {
  return with_constant_kind(finder_.layout().kind,
                            [&](auto kind) { return finder_.find<kind>(key, state); });
}

Dictionary::Trace Dictionary::trace(std::string_view key) const {
  const std::optional<std::uint64_t> slot = finder_.slot_for(finder_.hash_of(key));
  if (!slot) return {};
  return {finder_.layout().number_of_slot_at(*slot), get(key).has_value()};
}

std::optional<std::string_view> Dictionary::key_in(std::uint64_t slot_number) const {
  const std::optional<Record> record =
      finder_.record_for(finder_.layout().begin_of_slot(slot_number), std::nullopt);
  return record ? std::optional(record->key) : std::nullopt;
}

void Dictionary::for_each_used_slot(const std::function<void(std::uint64_t)>& visit) const {
  const Layout& layout = finder_.layout();
  io::ReadAhead read_ahead(mapping_.file(), layout.file_bytes());
  for (std::uint64_t number = 0; number < layout.slot_count(); ++number) {
    const std::uint64_t slot = layout.begin_of_slot(number);
    read_ahead.reach(slot);
    if (finder_.offset_for(slot) != 0) visit(number);
  }
}

void Dictionary::fail(std::string_view part, std::uint64_t offset_bytes) const {
  finder_.fail(part, offset_bytes);
}

Stats Dictionary::stats() const {
  const Layout& layout = finder_.layout();
  Stats stats;
  stats.keys = size();
  stats.groups = stats.slots = layout.slot_count();
  stats.load_factor = static_cast<double>(stats.keys) / static_cast<double>(stats.slots);
  stats.file_bytes = layout.file_bytes();
  stats.records_bytes = layout.partitions_begin + layout.annex_bytes;
  stats.table_bytes = stats.file_bytes - stats.records_bytes;
  stats.perfect_hash_bytes = layout.partition_count * layout.pilot_lines * line_bytes;
  stats.filter_bytes = layout.partition_count * layout.filter_lines * line_bytes;
  stats.format_version = header_.version;
  stats.frozen = true;
  stats.compressed = header_.compression != 0;
  stats.table.bloom_bits_per_key = header_.bloom_bits_per_key;
  return stats;
}

}  // namespace hashdex::frozen
