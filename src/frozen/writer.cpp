#include "frozen/writer.hpp"

#include <algorithm>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "base/stored_columns.hpp"
#include "frozen/annex.hpp"
#include "frozen/compressor.hpp"
#include "frozen/layout.hpp"
#include "frozen/pilot_search.hpp"
#include "frozen/scanner.hpp"
#include "hashdex/error.hpp"
#include "log/record.hpp"

namespace hashdex::frozen {
namespace {

// A secret fails mostly by giving two keys one hash. For 2^32 keys, two in five do.
constexpr int max_attempts = 64;

void encode_partition(const Layout& layout, const Entries& entries, std::span<const Pilot> pilots,
                      std::span<char> out) {
  std::ranges::fill(out, 0);
  for (std::size_t at = 0; at < entries.count; ++at) {
    const std::uint64_t hash = entries.hash(at);
    const Pilot pilot = pilots[layout.bucket_of(hash)];
    store(&out[layout.pilot_at(hash)], pilot);
    if (layout.has_signatures()) {
      char* const signatures = &out[layout.signatures_at(hash)];
      store<Signature>(signatures, load<Signature>(signatures) | signature_of(hash));
    }
    std::ranges::copy(entries.contents(at),
                      &out[layout.slot_at(layout.kind, slot_fraction(hash, pilot))]);
    for (std::uint32_t probe = 0; probe < layout.filter_probes; ++probe) {
      const auto [byte, mask] = layout.filter_bit_at(hash, probe);
      out[byte] = static_cast<char>(load<std::uint8_t>(&out[byte]) | mask);
    }
  }
}

void set_checksums(const Header& header, std::span<char> partition, std::uint64_t begin) {
  const Codec codec(header);
  Layout(header).for_each_checksummed_part(
      [&](std::uint64_t at) {
        store(&partition[at], line_checksum(&partition[at], begin + at, header.salt));
      },
      [&](std::uint64_t at) { codec.seal_cell(&partition[at], begin + at); });
}

std::optional<std::uint64_t> repeated_hash(const Entries& entries) {
  std::vector<std::uint64_t> hashes(entries.count);
  for (std::size_t at = 0; at < entries.count; ++at) hashes[at] = entries.hash(at);
  std::ranges::sort(hashes);
  const auto repeated = std::ranges::adjacent_find(hashes);
  return repeated == hashes.end() ? std::nullopt : std::optional(*repeated);
}

std::uint8_t validated(std::uint32_t bloom_bits_per_key) {
  if (bloom_bits_per_key <= max_bloom_bits_per_key)
    return static_cast<std::uint8_t>(bloom_bits_per_key);
  throw Error(ErrorCode::invalid_argument, {},
              "a Bloom filter of " + std::to_string(bloom_bits_per_key) +
                  " bits per key is out of range; use 1 to 64, or 0 for none");
}

}  // namespace

/// A file that has all records and nothing after them. It keeps the file open, so that may lose its
/// name.
class Writer::Draft {
 public:
  Draft(const io::AtomicFile& file, const Header& header)
      : mapping_(std::make_unique<io::MappedFile>(
            io::File::open(file.file().path(), io::Mode::read), io::MappedFile::Access::read)),
        header_(header) {}

  template <typename Visit>
  void for_each_record(const Progress& progress, const Visit& visit) const {
    Scanner scanner(*mapping_, header_);
    ProgressMeter meter(progress, header_.records_end);
    while (const std::optional<Record> record = scanner.next()) {
      meter.reach(scanner.position());
      visit(*record);
    }
    if (scanner.at_end()) return;
    throw Error(ErrorCode::io, mapping_->file().path(),
                "the file changed while it was written; check the disk and try again");
  }

  /// Values from all over the file, or the starts of long ones: enough for the largest dictionary.
  [[nodiscard]] std::vector<std::string_view> sample(const Progress& progress) const {
    constexpr std::uint64_t sample_bytes = 8 * mebibyte;
    const std::uint64_t thinning = std::max<std::uint64_t>(1, header_.value_bytes / sample_bytes);
    std::vector<std::string_view> values;
    std::uint64_t seen_bytes = 0;
    std::uint64_t taken_bytes = 0;
    for_each_record(progress, [&](const Record& record) {
      seen_bytes += record.value.size();
      if (record.value.size() < compression::min_compressible_bytes) return;
      if (taken_bytes * thinning >= seen_bytes) return;
      taken_bytes += values.emplace_back(record.value.substr(0, sample_bytes / 16)).size();
    });
    return values;
  }

 private:
  std::unique_ptr<io::MappedFile> mapping_;
  Header header_;
};

Writer::Writer(const std::filesystem::path& destination, std::uint32_t bloom_bits_per_key,
               const WriterSettings& settings)
    : header_{.bloom_bits_per_key = validated(bloom_bits_per_key),
              .salt = io::random_value<Salt>(),
              .secret = settings.first_secret,
              .compression = static_cast<std::uint8_t>(settings.compress)},
      settings_(settings),
      destination_(destination),
      codec_(header_) {
  start_file();
}

void Writer::add(std::string_view key, std::string_view value) {
  log::require_within_limits({key, value});
  append_record({key, value});
  lengths_.add({key, value});
  ++header_.key_count;
  header_.value_bytes += value.size();
}

void Writer::finish(const Progress& progress) {
  const std::uint64_t compressing_percent = settings_.compress ? 70 : 0;
  const Progress placing = part_of(progress, compressing_percent, 100);
  header_.stored_value_bytes = header_.value_bytes;
  Draft draft = close_draft();
  bool file_is_draft = true;
  if (settings_.compress) {
    file_is_draft = try_to_compress(draft, part_of(progress, 0, compressing_percent));
    if (file_is_draft) draft = close_draft();
  }
  header_.partition_count = partition_count_for(header_.key_count);
  header_.length_bits = choose_length_bits(header_, lengths_);
  header_.cells = choose_cells(header_, lengths_);
  if (!file_is_draft || header_.cells.bytes != 0) start_anew(draft, part_of(placing, 0, 10));

  for (int attempt = 1; !append_partitions(draft, part_of(placing, 10, 100)); ++attempt) {
    if (attempt == max_attempts) {
      throw Error(ErrorCode::invalid_argument, out_->destination(),
                  "no perfect hash was found for " + std::to_string(header_.key_count) +
                      " keys; split them over several files");
    }
    header_.secret = io::random_value<hashing::Secret>();
    start_anew(draft, part_of(placing, 0, 10));  // The records' checksums depend on the secret.
  }
  std::ranges::copy(annex_, out_->extend(annex_.size()).begin());
  header_.set_checksums();
  out_->flush();
  out_->file().write(0, bytes_of(header_));
  out_->publish();
}

// Drops any earlier file, and writes what precedes the records.
void Writer::start_file() {
  const std::string columns = encode_columns(settings_.columns);
  if (columns.size() > max_value_bytes) {
    throw Error(ErrorCode::invalid_argument, destination_,
                "the names of the columns take over 1 GiB; shorten them");
  }
  header_.columns_bytes = static_cast<std::uint32_t>(columns.size());
  header_.dictionary_bytes = static_cast<std::uint32_t>(dictionary_.size());
  annex_ = Annex::encode(header_, columns, dictionary_);
  codec_ = Codec(header_);
  out_.emplace(destination_, settings_.permissions, settings_.if_taken);
  destination_ = out_->destination();  // It no longer depends on the working directory.
  std::ranges::fill(out_->extend(sizeof(Header)), 0);
  std::ranges::copy(annex_, out_->extend(annex_.size()).begin());
}

void Writer::append_record(const Record& record) {
  const std::uint64_t offset = out_->size_bytes();
  codec_.write(record, out_->extend(record.size_bytes()), offset);
}

Writer::Draft Writer::close_draft() {
  out_->flush();
  header_.records_end = out_->size_bytes();
  return {*out_, header_};
}

// Writes the records to a new file, compressed. Returns false, and leaves the header and the counts
// as for the draft, if that saves less than the copies of the dictionary take.
bool Writer::try_to_compress(const Draft& draft, const Progress& progress) {
  dictionary_ = compression::train(draft.sample(part_of(progress, 0, 5))).value_or("");
  const compression::Dictionary dictionary(dictionary_);
  const Header uncompressed = header_;
  const std::uint64_t uncompressed_bytes = out_->size_bytes() + annex_.size();
  start_file();
  LengthCounts lengths;
  header_.stored_value_bytes = 0;
  Compressor compressor(dictionary, [&](const Record& record) {
    append_record(record);
    lengths.add(record);
    header_.stored_value_bytes += record.value.size();
  });
  draft.for_each_record(part_of(progress, 5, 100),
                        [&](const Record& record) { compressor.add(record); });
  compressor.finish();

  if (out_->size_bytes() + annex_.size() >= uncompressed_bytes) {
    header_ = uncompressed;
    dictionary_.clear();
    return false;
  }
  lengths_ = std::move(lengths);
  return true;
}

// The new file begins with only those records that fit in no cell.
void Writer::start_anew(const Draft& draft, const Progress& progress) {
  start_file();
  if (lengths_.fitting(header_.cells).records != header_.key_count) {
    draft.for_each_record(progress, [&](const Record& record) {
      if (!header_.cells.fits(record)) append_record(record);
    });
  }
  header_.records_end = out_->size_bytes();
}

// Returns false if there is no perfect hash to be found under the present secret.
bool Writer::append_partitions(const Draft& draft, const Progress& progress) {
  const Partitioner partitioner = partition_keys(draft, part_of(progress, 0, 25));
  const Progress searching = part_of(progress, 25, 100);
  choose_partition_shape(header_, partitioner.largest_size());

  const Layout layout(header_);
  std::ranges::fill(out_->extend(layout.partitions_begin - out_->size_bytes()), 0);
  PilotSearch search(layout);
  Entries entries;
  for (std::uint64_t partition = 0; partition < layout.partition_count; ++partition) {
    if (searching) searching(partition, layout.partition_count);
    partitioner.read(partition, entries);
    if (!search.run(entries)) {
      refuse_repeated_keys(draft, entries);
      return false;
    }
    const std::span<char> out = out_->extend(layout.partition_bytes);
    encode_partition(layout, entries, search.pilots(), out);
    set_checksums(header_, out, layout.partition_begin(partition));
  }
  return true;
}

// A cell travels whole with its hash. Fetching it from the draft later would read that at random.
Partitioner Writer::partition_keys(const Draft& draft, const Progress& progress) const {
  const Layout layout(header_);
  Partitioner partitioner(header_.partition_count, header_.key_count,
                          layout.has_cells() ? layout.cell_bytes : layout.slots.slot_bytes(),
                          settings_.memory_bytes, out_->destination().parent_path());
  std::uint64_t offset = header_.records_begin();
  draft.for_each_record(progress, [&](const Record& record) {
    const std::uint64_t hash = hashing::first_hash(record.key, header_.secret);
    char* const slot = partitioner.add(hash);
    if (header_.cells.fits(record)) return codec_.write_cell(record, slot);
    std::fill_n(slot, layout.cell_bytes, 0);
    layout.slots.write(slot + layout.reference_in_slot, {offset, record.value.size()}, hash);
    offset += record.size_bytes();
  });
  return partitioner;
}

// No secret would ever tell equal keys apart.
void Writer::refuse_repeated_keys(const Draft& draft, const Entries& entries) const {
  const std::optional<std::uint64_t> hash = repeated_hash(entries);
  if (!hash) return;
  std::set<std::string_view> keys;
  draft.for_each_record({}, [&](const Record& record) {
    if (hashing::first_hash(record.key, header_.secret) != *hash) return;
    if (keys.insert(record.key).second) return;
    throw Error(ErrorCode::invalid_argument, out_->destination(),
                "a key was added twice; add each key once");
  });
}

}  // namespace hashdex::frozen
