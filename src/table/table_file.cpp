#include "table/table_file.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "io/machine.hpp"
#include "table/settings.hpp"

namespace hashdex::table {
namespace {

std::uint64_t filter_word_count(const Filter& filter) {
  if (filter.key_capacity == 0) return 0;
  return hashing::BloomFilter::words_for(filter.key_capacity,
                                         static_cast<std::uint32_t>(filter.bits_per_key));
}

bool is_valid(const Shape& shape) {
  return shape.checksum == hashing::header_checksum(shape) && table::is_valid(shape.layout) &&
         (!shape.is_rehashing() || table::is_valid(shape.previous)) &&
         shape.filter.key_capacity <= max_keys && shape.filter.bits_per_key <= max_bloom_bits &&
         (shape.filter.key_capacity == 0 || shape.filter.bits_per_key != 0);
}

}  // namespace

bool is_valid(const Layout& layout) {
  return is_valid(layout.scheme) && layout.group_count >= 1 && layout.group_count <= max_groups &&
         layout.parity <= Parity::odd;
}

TableFile::TableFile(std::shared_ptr<const log::Manifest> manifest, io::File file, Access access,
                     const std::filesystem::path& overflow_path)
    : manifest_(std::move(manifest)), mapping_(std::move(file), access) {
  if (mapping_.bytes().size() < header_bytes) throw Damage(this->file().path(), "it is cut short");
  const Label& label = header().label;
  if (label.signature != magic || label.version != log::format_version ||
      label.checksum != hashing::header_checksum(label)) {
    throw Damage(this->file().path(), "its header is damaged");
  }
  if (access == Access::write) mapping_.keep_from_children();
  const io::Mode mode = access == Access::write ? io::Mode::write : io::Mode::read;
  store_ = std::make_unique<overflow::Store>(overflow_path, mode, manifest_->file(), label.lineage,
                                             label.table_id, header().overflow);
}

TableFile::TableFile(const log::Log& log, io::File file, const Layout& layout,
                     const std::optional<std::filesystem::path>& overflow_path)
    : manifest_(log.manifest()), mapping_(std::move(file), Access::write) {
  reserve({.layout = layout, .previous = {}, .filter = {}});
  empty_groups_.emplace(this->file(), layout.group_count);
  Label label{.lineage = log.header().lineage, .table_id = io::random_value<std::uint64_t>()};
  label.checksum = hashing::header_checksum(label);
  header().label = label;
  header().cleaning.cleaned_to.store(in_bytes(log.begin()));
  header().cleaning.audited_to.store(in_bytes(log.begin()));
  write_shape({.layout = layout, .previous = {}, .filter = {}});
  if (overflow_path) {
    store_ = std::make_unique<overflow::Store>(*overflow_path, io::Mode::write, manifest_->file(),
                                               label.lineage, label.table_id, header().overflow);
  }
}

void TableFile::sample_reads(io::LookupCounter& counter, const log::Log& log) const {
  counter.sample(adaptive_reads_, [&] { return log.mappings(); });
}

void TableFile::warm(const log::Log& log, const Progress& progress) const {
  adaptive_reads_.warm(progress, [&] { return log.mappings(); });
}

std::span<SharedWord> TableFile::filter_words(const Shape& shape) const {
  const std::span<Group> before = groups(shape.group_count());
  return {reinterpret_cast<SharedWord*>(before.data() + before.size()),
          filter_word_count(shape.filter)};
}

hashing::BloomFilter TableFile::filter(const Shape& shape) const {
  if (shape.filter.key_capacity == 0) return {};
  return {filter_words(shape), static_cast<std::uint32_t>(shape.filter.bits_per_key)};
}

std::optional<VersionedShape> TableFile::read_shape() const {
  const std::uint64_t version = header().shape_version.load();
  const Shape shape = header().shape.load();
  if (version % 2 != 0 || version != header().shape_version.load()) return std::nullopt;
  if (!is_valid(shape)) throw Damage(file().path(), "its header is damaged");
  if (!has_room_for(shape)) throw Damage(file().path(), "it is cut short");
  return VersionedShape{shape, version};
}

void TableFile::write_shape(Shape shape) const {
  shape.checksum = hashing::header_checksum(shape);
  HASHDEX_ASSERT(is_valid(shape) && header().shape_version.load() % 2 == 0);
  header().shape_version.add(1);
  header().shape.store(shape);
  header().shape_version.add(1);
}

std::uint64_t TableFile::bytes_for(const Shape& shape) {
  return header_bytes + shape.group_count() * sizeof(Group) +
         (filter_word_count(shape.filter) + 1) * sizeof(SharedWord);
}

// Another writer may have made the file longer than this one has seen it.
bool TableFile::has_room_for(const Shape& shape) const {
  return mapping_.bytes().size() >= bytes_for(shape) ||
         mapping_.refresh().size() >= bytes_for(shape);
}

void TableFile::reserve(const Shape& shape) {
  if (!has_room_for(shape)) mapping_.grow(bytes_for(shape));
}

void TableFile::make_empty(GroupNumber number, std::uint64_t group_count) const {
  const std::uint64_t offset_bytes = position_of(number);
  if (offset_bytes % huge_page_bytes == 0) {
    const std::uint64_t rest_bytes = (group_count - index_of(number)) * sizeof(Group);
    file().write_zeros(offset_bytes, std::min(huge_page_bytes, rest_bytes));
  }
  Group empty{};
  empty.set_checksum(number);
  groups(group_count)[index_of(number)].assign(empty);
}

Damage TableFile::out_of_date() const {
  return {file().path(), "it is out of date in places, as after a write that the disk has lost"};
}

Damage TableFile::damage_at(GroupNumber number) const {
  return {file().path(), "group " + std::to_string(index_of(number)) + " is damaged"};
}

}  // namespace hashdex::table
