#include "log/log.hpp"

#include <algorithm>

#include "base/stored_columns.hpp"
#include "io/directory.hpp"
#include "log/attachments.hpp"
#include "log/key_list.hpp"

namespace hashdex::log {
namespace {

// Finds the segments of a log: from the last one that is listed back to the first, and then forward
// through those that were begun after it. It lives for the constructor of Log.
class SegmentSearch {
 public:
  SegmentSearch(const std::shared_ptr<const Manifest>& manifest, const Header& header,
                Log::Mapping mapping, const Log* earlier)
      : manifest_(manifest), header_(header), mapping_(mapping), earlier_(earlier) {}

  std::vector<Part> run() {
    std::vector<Part> parts;
    for (SegmentMark mark = header_.last_mark();; mark = parts.back().segment->header().previous) {
      parts.push_back({open_listed(mark, parts.empty()), parts.empty() ? no_limit : mark.end});
      if (mark.number == header_.first) break;
      const SegmentMark& previous = parts.back().segment->header().previous;
      if (previous.number < header_.first || number_after(previous.end) != mark.number ||
          previous.end < first_offset_in(previous.number))
        throw Damage(path_of(mark.number), "its header is damaged");
    }
    std::ranges::reverse(parts);
    while (auto next = manifest_->is_of_format_1() ? nullptr : open_after(*parts.back().segment)) {
      parts.back().end = next->header().previous.end;
      parts.push_back({std::move(next)});
    }
    return parts;
  }

 private:
  [[nodiscard]] std::filesystem::path path_of(SegmentNumber number) const {
    return Segment::path_of(*manifest_, stem_, number);
  }

  [[nodiscard]] std::shared_ptr<const Segment> known(SegmentNumber number, Salt salt) const {
    if (earlier_ == nullptr) return nullptr;
    const std::shared_ptr<const Segment>& segment = earlier_->part_at(origin_of(number)).segment;
    if (segment->number() != number || segment->salt() != salt) return nullptr;
    if (mapping_ == Log::Mapping::at_once) std::ignore = segment->mapping();
    return segment;
  }

  [[nodiscard]] std::shared_ptr<const Segment> make(io::File file, const io::FileId& id,
                                                    const SegmentHeader& header,
                                                    bool may_grow) const {
    const auto growth = may_grow ? io::MappedFile::Growth::expected : io::MappedFile::Growth::none;
    auto segment = std::make_shared<const Segment>(manifest_, header, id, growth);
    if (mapping_ == Log::Mapping::at_once) segment->map_through(std::move(file));
    return segment;
  }

  [[nodiscard]] std::shared_ptr<const Segment> open_listed(const SegmentMark& mark,
                                                           bool is_last) const {
    if (auto segment = known(mark.number, mark.salt)) return segment;
    const std::filesystem::path path = path_of(mark.number);
    std::optional<io::File> file = io::File::open_if_present(path, manifest_->mode());
    const io::FileStatus status = file ? file->status() : io::FileStatus{};
    if (!status.regular) throw Damage(path, "it is missing");
    const std::uint64_t needed_bytes =
        std::max(mark.end, first_offset_in(mark.number)) - origin_of(mark.number);
    if (status.size_bytes < needed_bytes) throw cut_short(path, status.size_bytes, needed_bytes);

    std::optional<SegmentHeader> header =
        mark.number == format_1_segment
            ? SegmentHeader{.lineage = header_.lineage, .salt = mark.salt, .previous = {}}
            : SegmentHeader::read(*file, mark.number);
    if (!header) throw Damage(path, "its header is damaged, or is that of another segment");
    if (header->lineage != header_.lineage || header->salt != mark.salt) {
      throw Damage(path, "it does not belong with " + stem_.string() +
                             ": one of them is from another index, or from another copy of this");
    }
    return make(std::move(*file), status.id, *header, is_last);
  }

  // A crash may leave anything under the next name, so what does not fit is no damage.
  [[nodiscard]] std::shared_ptr<const Segment> open_after(const Segment& last) const {
    const std::optional<io::FileStatus> status = io::status_at(path_of(last.number()));
    if (!status) return nullptr;
    const SegmentNumber highest =
        std::min(number_after(last.origin() + status->size_bytes), header_.first + (ring_size - 1));
    for (SegmentNumber number = last.number() + 1; number <= highest; number = number + 1) {
      std::optional<io::File> file = io::File::open_if_present(path_of(number), manifest_->mode());
      const io::FileStatus found = file ? file->status() : io::FileStatus{};
      if (!found.regular || found.size_bytes < first_record_position) continue;
      const std::optional<SegmentHeader> header = SegmentHeader::read(*file, number);
      if (!header || header->lineage != header_.lineage || header->previous.salt != last.salt() ||
          header->previous.end < std::max(last.begin(), header_.synced_end) ||
          number_after(header->previous.end) != number)
        continue;
      auto segment = known(number, header->salt);
      return segment ? segment : make(std::move(*file), found.id, *header, true);
    }
    return nullptr;
  }

  const std::shared_ptr<const Manifest>& manifest_;
  const Header& header_;
  Log::Mapping mapping_;
  const Log* earlier_;
  std::filesystem::path stem_ = manifest_->folder().stem();
};

}  // namespace

Log::Log(std::shared_ptr<const Manifest> manifest, const Header& header, Mapping mapping,
         const Log* earlier)
    : manifest_(std::move(manifest)),
      header_(header),
      parts_(SegmentSearch(manifest_, header_, mapping, earlier).run()) {
  for (std::size_t i = 1; i < parts_.size(); ++i) {
    const Part& before = parts_[i - 1];
    parts_[i].bytes_before = before.bytes_before + (before.end - before.segment->begin());
  }
  load_attachments(earlier);
}

// A file is removed only after the manifest has let go of it. So if one seems to be missing, or the
// search forward may have stopped short at one, the manifest shows whether that is why.
std::shared_ptr<const Log> Log::open(const std::shared_ptr<const Manifest>& manifest,
                                     Mapping mapping, const Log* earlier) {
  for (;;) {
    const Header header = manifest->read_headers().newest;
    const auto has_let_go_of_files = [&] {
      const Header now = manifest->read_headers().newest;
      return now.first != header.first || now.dictionary != header.dictionary ||
             now.columns != header.columns;
    };
    try {
      auto log = std::make_shared<const Log>(manifest, header, mapping, earlier);
      if (!has_let_go_of_files()) return log;
    } catch (const Damage&) {
      if (!has_let_go_of_files()) throw;
    }
  }
}

// Damage to either is reported when it is needed, so that all else can still be read.
void Log::load_attachments(const Log* earlier) {
  if (earlier != nullptr && earlier->header_.dictionary == header_.dictionary)
    dictionary_ = earlier->dictionary_;
  if (header_.dictionary.exists() && !dictionary_) {
    if (auto bytes = read_attachment(*manifest_, header_.dictionary).contents)
      dictionary_ = std::make_shared<const compression::Dictionary>(std::move(*bytes));
  }
  if (earlier != nullptr && earlier->header_.columns == header_.columns)
    columns_ = earlier->columns_;
  if (header_.columns.exists() && !columns_) {
    const std::optional<std::string> bytes = read_attachment(*manifest_, header_.columns).contents;
    if (const auto columns = bytes ? decode_columns(*bytes) : std::nullopt)
      columns_ = std::make_shared<const Columns>(*columns);
  }
}

const Part& Log::part_at(Offset offset) const {
  const auto origin = [](const Part& part) { return part.segment->origin(); };
  const auto after = std::ranges::upper_bound(parts_, offset, {}, origin);
  return after == parts_.begin() ? *after : after[-1];
}

bool Log::holds(Offset offset) const {
  const Part& part = part_at(offset);
  return offset >= part.segment->begin() && offset <= part.end &&
         offset < origin_of(header_.first + ring_size);
}

std::uint64_t Log::bytes_before(Offset offset) const {
  const Part& part = part_at(offset);
  const Offset begin = part.segment->begin();
  return part.bytes_before + (std::clamp(offset, begin, part.end) - begin);
}

Offset Log::synced_end() const {
  Offset end = header_.synced_end;
  for (const Part& part : parts_) {
    if (part.segment->number() < header_.last) continue;
    try {
      if (const Offset noted = part.segment->synced_end(); holds(noted)) end = std::max(end, noted);
    } catch (const Damage&) {
      if (!manifest_->has_dropped(part.segment->number())) throw;
    }
  }
  return end;
}

void Log::require_length(Offset end) const {
  const Segment& segment = *part_at(end).segment;
  if (end < segment.begin()) return;
  const std::uint64_t size_bytes = segment.bytes_up_to(end).size();
  if (size_bytes >= end - segment.origin()) return;
  if (number_at(end) > number_at(segment.origin() + size_bytes))
    throw Damage(segment_path(manifest_->folder().stem(), number_at(end)), "it is missing");
  throw cut_short(segment.path(), size_bytes, end - segment.origin());
}

Located Log::at(Reference reference, bool is_cold) const {
  const Offset offset = offset_of(reference);
  const Segment& segment = *part_at(offset).segment;
  const io::MappedFile& mapping = segment.mapping();
  const std::string_view value = segment.guess(mapping.bytes(), offset).value;
  if (value.size() > (is_cold ? 2 * page_bytes : 256 * kibibyte)) mapping.request(value);

  Located found;
  if (!segment.read(mapping.bytes(), offset, secret(), found) &&
      !segment.read(segment.bytes_up_to(no_limit), offset, secret(), found))
    throw segment.damage_at(offset);
  if (!windows_.reaches(reference, found.size_bytes)) segment.show_in(windows_);
  return found;
}

Located Log::key_at(Reference reference) const {
  const Offset offset = offset_of(reference);
  const Part& part = part_at(offset);
  if (reference.size_class() >= block_classes) {
    const KeyList list(key_list_of(part));
    const std::size_t number = list.find(offset - part.segment->origin());
    if (number < list.size()) {
      const Located found = list.at(number, part.segment->origin(), secret());
      if (found.reference == reference) return found;
    }
  }
  return at(reference);
}

std::string_view Log::key_list_of(const Part& part) const {
  return part.end < header_.synced_end ? part.segment->key_list(part.end) : std::string_view();
}

void Log::request(Reference reference) const {
  constexpr std::uint64_t likely_record_bytes = 64;
  const Offset offset = offset_of(reference);
  const Segment& segment = *part_at(offset).segment;
  try {
    const std::string_view bytes = segment.mapping().bytes();
    if (offset - segment.origin() < bytes.size())
      segment.mapping().request(bytes.substr(offset - segment.origin(), likely_record_bytes));
  } catch (const Error&) {
    // It is only a hint. The lookup itself finds out what is the matter.
  }
}

std::string_view try_to_expand(const compression::Dictionary* dictionary, std::string_view stored,
                               compression::Arena& arena) {
  const auto size = dictionary != nullptr ? dictionary->original_size(stored) : std::nullopt;
  if (!size) return {};
  const std::span<char> value = arena.allocate(*size);
  return dictionary->decompress(stored, value) ? view_of(value) : std::string_view();
}

std::string_view Log::expand(std::string_view stored, compression::Arena& arena) const {
  const std::string_view value = try_to_expand(dictionary_.get(), stored, arena);
  if (value.data() != nullptr) return value;
  throw Damage(attachment_path(manifest_->folder().stem(), header_.dictionary.checksum),
               dictionary_ ? "a value cannot be decompressed with this dictionary"
                           : "it is missing or damaged, and compressed values need it");
}

std::optional<Columns> Log::columns() const {
  if (columns_) return *columns_;
  if (!header_.columns.exists()) return std::nullopt;
  throw Damage(attachment_path(manifest_->folder().stem(), header_.columns.checksum),
               "it is missing or damaged, and holds the names of the columns");
}

std::vector<std::shared_ptr<const void>> Log::keep_mapped(Offset from, Offset to) const {
  std::vector<std::shared_ptr<const void>> kept;
  for (const Part& part : parts_) {
    if (part.end < from || part.segment->begin() > to) continue;
    std::ignore = part.segment->bytes_up_to(std::min(part.end, to));
    kept.push_back(part.segment->mapping().keep_mapped());
  }
  return kept;
}

std::vector<const io::MappedFile*> Log::mappings() const {
  std::vector<const io::MappedFile*> all;
  for (const Part& part : parts_) {
    try {
      all.push_back(&part.segment->mapping());
    } catch (const Damage&) {
      // It has been dropped meanwhile. If not, the lookups that need it say so.
    }
  }
  return all;
}

std::uint64_t Log::file_bytes() const {
  const std::filesystem::path stem = manifest_->folder().stem();
  const auto size_at = [](const std::filesystem::path& path) {
    return io::status_at(path).value_or(io::FileStatus{}).size_bytes;
  };
  std::uint64_t total_bytes = manifest_->file().size_bytes();
  if (manifest_->is_of_format_1()) return total_bytes;
  for (const Part& part : parts_)
    total_bytes += size_at(segment_path(stem, part.segment->number()));
  return total_bytes + size_at(reserve_path(stem)) +
         2 * (header_.dictionary.size_bytes + header_.columns.size_bytes);
}

void remove_stray_files(const Log& log) noexcept {
  try {
    if (!log.manifest()->is_of_format_1() && !log.manifest()->read_headers().copies_agree) return;
    const std::filesystem::path stem = log.manifest()->folder().stem();
    const Header& header = log.header();
    for (const std::string& name : io::list_directory(stem.parent_path())) {
      const std::filesystem::path path = stem.parent_path() / name;
      const std::optional<SegmentNumber> number = number_in_name(stem, name);
      const bool is_in_use = (number && !log.manifest()->is_of_format_1() &&
                              log.part_at(origin_of(*number)).segment->number() == *number) ||
                             path == reserve_path(stem) ||
                             path == attachment_path(stem, header.dictionary.checksum) ||
                             path == attachment_path(stem, header.columns.checksum);
      if (is_name_of_log_file(stem, name) && !is_in_use) io::remove(path);
    }
  } catch (const std::exception&) {
    // They do no harm, but for the room that they take.
  }
}

}  // namespace hashdex::log
