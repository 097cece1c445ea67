#include "engine/generations/repair.hpp"

#include <map>

#include "base/stored_columns.hpp"
#include "engine/directory/epoch_change.hpp"
#include "engine/directory/staging.hpp"
#include "engine/generations/generation_builder.hpp"
#include "engine/recovery/in_place.hpp"
#include "io/atomic_file.hpp"
#include "io/directory.hpp"
#include "log/attachments.hpp"
#include "log/scanner.hpp"

namespace hashdex::engine {
namespace {

using log::Offset;
using log::SegmentNumber;

// A segment as far as anything is known of it.
struct Remnant {
  std::filesystem::path path;
  std::optional<log::Part> part{};  ///< Nothing if it is missing, or nothing tells its salt.
  Offset whole_to{};                ///< Whole commits are known to have reached this far.
  bool has_sound_header = true;
};

// Does one repair. Unlike a Log, it takes the segments as it finds them: each header that is intact
// vouches for the segment before it, and so makes up for a damaged one there.
class Repair {
 public:
  Repair(LockedDirectory& directory, const Progress& progress)
      : directory_(directory), progress_(progress) {}

  RepairReport run() {
    find_segments();
    read_attachments();
    salvage(
        part_of(progress_, 0, 20), [](const log::Record& /*intact*/) {}, &report_.losses);
    if (report_.losses.empty() && !needs_new_files_) {
      rebuild_table();
    } else {
      write_new_generation();
    }
    return report_;
  }

 private:
  [[nodiscard]] std::filesystem::path path_of(SegmentNumber number) const {
    return log::Segment::path_of(*manifest_, stem_, number);
  }

  [[nodiscard]] std::optional<log::SegmentHeader> own_header_of(SegmentNumber number) const {
    if (number == log::format_1_segment || io::kind_of(path_of(number)) != io::PathKind::file)
      return std::nullopt;
    const auto found =
        log::SegmentHeader::read(io::File::open(path_of(number), io::Mode::read), number);
    return found && found->lineage == header_.lineage ? found : std::nullopt;
  }

  // What the manifest and the later segments say of each segment.
  [[nodiscard]] std::map<SegmentNumber, log::SegmentMark> gather_marks() {
    std::map<SegmentNumber, log::SegmentMark> marks = {{header_.last, header_.last_mark()}};
    if (manifest_->is_of_format_1()) return marks;
    for (const std::string& name : io::list_directory(stem_.parent_path())) {
      const std::optional<SegmentNumber> number = log::number_in_name(stem_, name);
      if (number) numbers_on_disk_.insert(*number);
    }
    // Newest first, so that a segment from another copy of the index is known for one before it can
    // speak against its predecessor.
    for (const SegmentNumber number :
         std::vector(numbers_on_disk_.rbegin(), numbers_on_disk_.rend())) {
      const std::optional<log::SegmentHeader> found = own_header_of(number);
      if (!found || number < header_.first || number >= header_.first + log::ring_size) continue;
      const log::SegmentMark own{number, found->salt, {}};
      if (marks.emplace(number, own).first->second.salt != own.salt) continue;
      const log::SegmentMark& previous = found->previous;
      if (previous.number == header_.last && previous.salt != header_.last_salt) continue;
      if (previous.number >= header_.first && log::number_after(previous.end) == number &&
          previous.end >= log::first_offset_in(previous.number))
        marks[previous.number] = previous;
    }
    return marks;
  }

  void find_segments() {
    const std::map<SegmentNumber, log::SegmentMark> marks = gather_marks();
    SegmentNumber expected = header_.first;
    for (const auto& [number, mark] : marks) {
      for (; expected < std::min(number, header_.last); expected = expected + 1)
        remnants_.push_back({path_of(expected)});
      if (number > std::max(expected, header_.last)) break;  // It follows one that never counted.
      remnants_.push_back(remnant_of(mark));
      expected = std::max(number + 1, log::number_after(mark.end));
    }
    learn_how_far_commits_reached();
  }

  [[nodiscard]] Remnant remnant_of(const log::SegmentMark& mark) const {
    Remnant remnant{.path = path_of(mark.number),
                    .whole_to = mark.number < header_.last ? mark.end : header_.synced_end};
    const std::optional<io::FileStatus> status = io::status_at(remnant.path);
    if (!status || !status->regular) return remnant;
    const std::optional<log::SegmentHeader> found = own_header_of(mark.number);
    remnant.has_sound_header =
        mark.number == log::format_1_segment || (found && found->salt == mark.salt);
    const log::SegmentHeader header{
        .lineage = header_.lineage, .number = mark.number, .salt = mark.salt, .previous = {}};
    const bool has_successor = mark.end != Offset{} && mark.end != header_.synced_end;
    remnant.part = {std::make_shared<const log::Segment>(manifest_, header, status->id,
                                                         io::MappedFile::Growth::none),
                    has_successor || mark.number < header_.last ? mark.end : Offset{}};
    if (remnant.part->end == Offset{})
      remnant.part->end = std::max(origin_of(mark.number) + status->size_bytes, remnant.whole_to);
    return remnant;
  }

  // The notes in the segments, and the table, may know of more than the manifest.
  void learn_how_far_commits_reached() {
    try {
      known_end_ = end_known_to(
          *open_table(directory_.paths(), manifest_, table::TableFile::Access::read), header_);
    } catch (const Error&) {
      // That is what is being repaired.
    }
    known_end_ = std::max(known_end_, header_.synced_end);
    for (const Remnant& remnant : remnants_) {
      if (remnant.part) known_end_ = std::max(known_end_, remnant.part->segment->synced_end());
    }
    known_end_ = std::min(known_end_, origin_of(header_.first + log::ring_size));
    for (Remnant& remnant : remnants_) {
      if (!remnant.part || remnant.part->segment->number() < header_.last) continue;
      const bool is_last = &remnant == &remnants_.back();
      if (is_last && number_at(known_end_) <= number_at(remnant.part->end))
        remnant.part->end = std::max(remnant.part->end, known_end_);
      remnant.whole_to = std::min(known_end_, remnant.part->end);
    }
    const Remnant& last = remnants_.back();
    if (last.part && number_at(known_end_) > number_at(last.part->end))
      remnants_.push_back({path_of(number_at(known_end_))});
  }

  void read_attachments() {
    const auto contents_of = [&](const log::Attachment& attachment) {
      if (!attachment.exists()) return std::optional<std::string>();
      log::AttachmentCopies copies = log::read_attachment(*manifest_, attachment);
      needs_new_files_ |= !copies.are_both_intact;
      if (!copies.contents) report_.losses.push_back({0, attachment.size_bytes, {}, copies.path});
      return std::move(copies.contents);
    };
    if (auto bytes = contents_of(header_.dictionary))
      dictionary_ = std::make_shared<const compression::Dictionary>(std::move(*bytes));
    if (const auto bytes = contents_of(header_.columns)) columns_ = decode_columns(*bytes);
  }

  // Shows `save` each record that can be saved, in order, and notes what cannot.
  template <typename Save>
  void salvage(const Progress& progress, const Save& save, std::vector<Loss>* losses) {
    const auto lose = [&](Loss loss) {
      if (losses != nullptr) losses->push_back(std::move(loss));
    };
    for (std::size_t i = 0; i < remnants_.size(); ++i) {
      if (progress) progress(i, remnants_.size());
      const Remnant& remnant = remnants_[i];
      needs_new_files_ |= !remnant.has_sound_header;
      if (!remnant.part) {
        const bool has_length = remnant.whole_to != Offset{};
        lose({0,
              has_length ? in_bytes(remnant.whole_to) % log::bytes_per_number : 0,
              {},
              remnant.path});
      } else if (!salvage_segment(remnant, save, lose)) {
        return;
      }
    }
  }

  // Returns false if the log ends in this segment, with a commit that is torn.
  template <typename Save, typename Lose>
  bool salvage_segment(const Remnant& remnant, const Save& save, const Lose& lose) const {
    const log::Segment& segment = *remnant.part->segment;
    log::Part saved = *remnant.part;
    const bool is_listed = segment.number() < header_.last;
    // If its successor is gone, nothing says where a listed segment ended but its last record.
    const bool has_known_end = !is_listed || remnant.whole_to != Offset{};
    if (!is_listed) saved.end = end_of_commits_in(*remnant.part, remnant.whole_to);

    const auto loss = [&](Offset begin, Offset end) {
      return Loss{begin - segment.origin(), end - begin,
                  std::string(segment.guess(segment.mapping().bytes(), begin).key), remnant.path};
    };
    log::Scanner(saved, header_.secret)
        .salvage(
            {{}, 0},
            [&](const log::Located& intact) {
              if (!intact.record.compressed || dictionary_) return save(intact.record);
              lose(loss(intact.offset, intact.offset + intact.size_bytes));
              // The key is known, so an older value need not come back in this one's place.
              save(log::tombstone_for(intact.record.key));
            },
            [&](const log::Segment& /*same*/, Offset begin, Offset end) {
              if (has_known_end || end < saved.end) lose(loss(begin, end));
            });
    return is_listed || saved.end >= remnant.part->end || saved.end < known_end_;
  }

  [[nodiscard]] Offset end_of_commits_in(const log::Part& part, Offset whole_to) const {
    log::Scanner scanner(part, header_.secret, whole_to);
    Offset end = scanner.position();
    for (log::Located found; scanner.next(found);) {
      if (!found.record.continues) end = scanner.position();
    }
    return end;
  }

  void rebuild_table() {
    if (manifest_->is_of_format_1()) return migrate(directory_, part_of(progress_, 20, 100));
    const auto log = log::Log::open(manifest_, log::Log::Mapping::at_once);
    EpochChange change(*manifest_, EpochChange::Kind::changes_table);
    rebuild_in_place(directory_, log, log::end_of_commits(*log, {header_.synced_end, known_end_}),
                     part_of(progress_, 20, 100));
    change.complete();
  }

  void write_new_generation() {
    SegmentNumber first = log::number_after(known_end_);
    if (!numbers_on_disk_.empty()) first = std::max(first, *numbers_on_disk_.rbegin() + 1);
    GenerationPlan plan = GenerationPlan::after(header_, header_.settings, first);
    if (header_.settings.compress != 0) plan.dictionary = dictionary_;
    plan.columns = columns_;
    const bool keeps_compression = plan.dictionary != nullptr;
    GenerationBuilder builder(directory_, std::move(plan));
    compression::Arena arena;
    const auto save = [&](log::Record record) {
      if (record.compressed && !keeps_compression) {
        arena.clear();
        record.value = log::try_to_expand(dictionary_.get(), record.value, arena);
        record.compressed = false;
        if (record.value.data() == nullptr) record = log::tombstone_for(record.key);
      }
      builder.add(record);
    };
    salvage(part_of(progress_, 20, 60), save, nullptr);
    builder.build({.progress = part_of(progress_, 60, 100)});
    keep_originals();
    if (manifest_->is_of_format_1()) directory_.announce();
    builder.publish();
    if (manifest_->is_of_format_1()) directory_.reopen_manifest();
  }

  // Segments that were not read at all may be the true ones, if it is the manifest that is stale.
  void keep_originals() {
    std::map<std::filesystem::path, std::filesystem::path> kept;
    for (Loss& loss : report_.losses) {
      if (io::kind_of(loss.file) != io::PathKind::file) continue;
      if (!kept.contains(loss.file)) kept[loss.file] = keep(loss.file);
      loss.file = kept[loss.file];
      if (report_.damaged_original.empty()) report_.damaged_original = loss.file;
    }
    for (const SegmentNumber number : numbers_on_disk_) {
      const bool was_read = std::ranges::any_of(remnants_, [&](const Remnant& remnant) {
        return remnant.part && remnant.part->segment->number() == number;
      });
      if (!was_read && !report_.losses.empty() && !kept.contains(path_of(number)))
        std::ignore = keep(path_of(number));
    }
  }

  [[nodiscard]] std::filesystem::path keep(const std::filesystem::path& original) const {
    std::filesystem::path name = stem_.string() + ".damaged";
    for (int number = 2; io::kind_of(name) != io::PathKind::absent; ++number)
      name = stem_.string() + ".damaged-" + std::to_string(number);
    if (io::try_to_link(original, name)) return name;
    const io::File source = io::File::open(original, io::Mode::read);
    io::AtomicFile copy(name, io::Permissions::like(source));
    copy.file().copy_from(source);
    copy.publish();
    return name;
  }

  LockedDirectory& directory_;
  const Progress& progress_;
  std::shared_ptr<const log::Manifest> manifest_ = directory_.manifest();
  log::Header header_ = manifest_->read_headers().newest;
  std::filesystem::path stem_ = manifest_->folder().stem();

  std::set<SegmentNumber> numbers_on_disk_;
  std::vector<Remnant> remnants_;
  Offset known_end_{};
  std::shared_ptr<const compression::Dictionary> dictionary_;
  std::optional<Columns> columns_;
  bool needs_new_files_ = false;  ///< Though no record may be lost.
  RepairReport report_;
};

}  // namespace

RepairReport repair(LockedDirectory& directory, const Progress& progress) {
  unshare_linked_files(directory);
  std::optional<io::Turn::Hold> hold;
  if (!directory.manifest()->is_of_format_1()) hold.emplace(directory.turn());
  RepairReport report = Repair(directory, progress).run();
  if (!hold) hold.emplace(directory.turn());
  report.keys = open_for_writing(directory, false).table.file->header().counts().keys;
  return report;
}

}  // namespace hashdex::engine
