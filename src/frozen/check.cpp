#include <algorithm>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "frozen/dictionary.hpp"
#include "hashdex/error.hpp"

namespace hashdex::frozen {
namespace {

constexpr std::size_t max_problems = 100;
constexpr std::size_t keys_per_batch = 256;

class Checker {
 public:
  Checker(const Dictionary& dictionary, const Header& header, const Progress& progress)
      : dictionary_(dictionary),
        header_(header),
        layout_(header),
        codec_(header),
        progress_(progress),
        file_(dictionary.mapping().bytes()),
        meter_(progress, total_work(), 4 * mebibyte) {}

  // Lookups throw where a checksum fails, so they are tried only once all checksums hold.
  CheckReport run() && {
    if (!file_.starts_with(bytes_of(header_).substr(0, header_.size_bytes()))) {
      note("the header has changed since it was opened");
    }
    check_records();
    check_zeros_from(header_.records_end);
    check_partitions();
    check_annex();
    report_.keys = report_.records;
    if (report_.problems.empty()) check_counts();
    if (report_.problems.empty()) check_lookups();

    if (progress_) progress_(total_work(), total_work());
    return std::move(report_);
  }

 private:
  void check_records() {
    std::optional<std::vector<std::uint64_t>> offsets;
    for (Scanner scanner = dictionary_.scan(); scanner.is_among_records();) {
      meter_.reach(scanner.position());
      if (scanner.next()) {
        ++report_.records;
        continue;
      }
      note(checksum_failure("record", scanner.position()));
      // The lengths in a damaged record may be false, but the table knows where the next begins.
      if (!offsets) offsets = offsets_in_table();
      scanner.skip_to(*std::ranges::upper_bound(*offsets, scanner.position()));
    }
  }

  // Of the records before the partitions, in order, and then their end.
  [[nodiscard]] std::vector<std::uint64_t> offsets_in_table() const {
    std::vector<std::uint64_t> offsets = {header_.records_end};
    for (std::uint64_t number = 0; number < layout_.slot_count(); ++number) {
      const char* const slot = &file_[layout_.begin_of_slot(number)];
      if (!holds_intact_reference(layout_.begin_of_slot(number))) continue;
      const std::uint64_t offset = layout_.slots.offset_in(slot + layout_.reference_in_slot);
      if (offset < header_.records_end) offsets.push_back(offset);
    }
    std::ranges::sort(offsets);
    return offsets;
  }

  [[nodiscard]] bool holds_intact_reference(std::uint64_t slot) const {
    Record record;
    return layout_.has_cells()
               ? codec_.read_cell(&file_[slot], slot, record) == CellKind::reference
               : is_intact_line(file_.data(), round_down(slot, line_bytes), header_.salt);
  }

  void check_annex() {
    const Annex& annex = dictionary_.finder().annex();
    for (const std::uint64_t copy : annex.copies()) {
      if (annex.is_intact(copy)) continue;
      note(checksum_failure("copy of the columns and the compression dictionary", copy));
    }
    if (report_.problems.empty() && !succeeds([&] { std::ignore = annex.columns(); })) {
      note("the names of the columns are malformed");
    }
  }

  void check_partitions() {
    io::ReadAhead read_ahead(dictionary_.mapping().file(), file_.size());
    for (std::uint64_t partition = 0; partition < layout_.partition_count; ++partition) {
      const std::uint64_t begin = layout_.partition_begin(partition);
      const auto reach = [&](std::uint64_t at) {
        read_ahead.reach(begin + at);
        meter_.reach(begin + at);
        return begin + at;
      };
      layout_.for_each_checksummed_part([&](std::uint64_t at) { check_line(reach(at)); },
                                        [&](std::uint64_t at) { check_cell(reach(at)); });
      if (layout_.has_cells())
        check_zeros_from(begin + layout_.cell_at(layout_.slots_per_partition));
    }
  }

  void check_line(std::uint64_t begin) {
    if (!is_intact_line(file_.data(), begin, header_.salt)) {
      note(checksum_failure("table line", begin));
    }
  }

  void check_cell(std::uint64_t begin) {
    Record record;
    const CellKind kind = codec_.read_cell(&file_[begin], begin, record);
    if (kind == CellKind::record) ++report_.records;
    if (kind == CellKind::damaged) note(checksum_failure("cell", begin));
  }

  // Up to the next line.
  void check_zeros_from(std::uint64_t begin) {
    if (all_zero(file_.substr(begin, round_up(begin, line_bytes) - begin))) return;
    note("the padding at byte " + std::to_string(begin) + " is not zero");
  }

  void check_counts() {
    std::uint64_t used_slots = 0;
    dictionary_.for_each_used_slot([&](std::uint64_t /*number*/) { ++used_slots; });
    if (report_.records != header_.key_count || used_slots != header_.key_count) {
      note("the header counts " + std::to_string(header_.key_count) + " keys, but there are " +
           std::to_string(report_.records) + " records and " + std::to_string(used_slots) +
           " slots in use");
    }
  }

  void check_lookups() {
    std::vector<Record> records;
    for (Scanner scanner = dictionary_.scan(); !scanner.at_end(); records.clear()) {
      const std::uint64_t begin = scanner.position();
      meter_.reach(file_.size() + begin);
      while (records.size() < keys_per_batch && !scanner.at_end()) {
        if (const std::optional<Record> record = scanner.next()) {
          records.push_back(*record);
        } else if (!scanner.at_end()) {
          return note(checksum_failure("record", scanner.position()));
        }
      }
      const std::string stretch =
          "from byte " + std::to_string(begin) + " to " + std::to_string(scanner.position());
      bool finds_each = false;
      if (!succeeds([&] { finds_each = leads_to_each(records); }) || !finds_each) {
        note("the table does not lead to every record " + stretch);
      } else if (!succeeds([&] { decompress_each(records); })) {
        note("a value " + stretch + " cannot be decompressed");
      }
    }
  }

  // It finds all slots before it reads any, so that the waits for them overlap.
  [[nodiscard]] bool leads_to_each(std::span<const Record> records) const {
    const Finder& finder = dictionary_.finder();
    std::vector<std::pair<std::uint64_t, std::uint64_t>> hashes_and_slots;
    for (const Record& record : records) {
      const std::uint64_t hash = finder.hash_of(record.key);
      const std::optional<std::uint64_t> slot = finder.slot_for(hash);
      if (!slot || finder.is_ruled_out(hash)) return false;
      __builtin_prefetch(&file_[*slot]);
      hashes_and_slots.emplace_back(hash, *slot);
    }
    return std::ranges::equal(records, hashes_and_slots, [&](const Record& record, auto place) {
      const std::optional<Record> found = finder.record_for(place.second, place.first);
      return found && found->key.data() == record.key.data();
    });
  }

  void decompress_each(std::span<const Record> records) const {
    compression::Arena arena;
    for (const Record& record : records) {
      std::ignore = dictionary_.value_of(record, arena);
      arena.clear();
    }
  }

  template <typename Action>
  [[nodiscard]] static bool succeeds(const Action& action) {
    try {
      action();
      return true;
    } catch (const Error&) {
      return false;
    }
  }

  void note(std::string description) {
    if (report_.problems.size() == max_problems) return;
    report_.problems.push_back({dictionary_.mapping().file().path(), std::move(description)});
  }

  // The work is measured in bytes: the file, and then as much of it again as holds records.
  [[nodiscard]] std::uint64_t total_work() const {
    return file_.size() + (layout_.has_cells() ? file_.size() : header_.records_end);
  }

  const Dictionary& dictionary_;
  const Header& header_;
  Layout layout_;
  Codec codec_;
  const Progress& progress_;
  std::string_view file_;
  ProgressMeter meter_;
  CheckReport report_;
};

}  // namespace

CheckReport Dictionary::check(const Progress& progress) const {
  return Checker(*this, header_, progress).run();
}

}  // namespace hashdex::frozen
