#include "engine/generations/generation_builder.hpp"

#include "base/stored_columns.hpp"
#include "engine/directory/epoch_change.hpp"
#include "engine/directory/staging.hpp"
#include "engine/reading/live_scan.hpp"
#include "io/directory.hpp"
#include "io/machine.hpp"
#include "log/attachments.hpp"
#include "log/compressing.hpp"
#include "log/room.hpp"

namespace hashdex::engine {
namespace {

// Blocks grow, since the second thread's work comes in lumps, which only a large one evens out. A
// dictionary is trained on the first one, which then has the full size.
constexpr std::size_t first_block_bytes = mebibyte;
constexpr std::size_t last_block_bytes = 8 * mebibyte;

std::shared_ptr<const log::Manifest> manifest_to_build_for(const LockedDirectory& directory) {
  if (directory.is_new() || directory.manifest()->is_of_format_1())
    return stage_manifest(directory);
  return directory.manifest();
}

// Compressing takes several times as long as all the rest, so two threads share it.
std::array<std::string, 2> compress_in_halves(std::string_view encoded,
                                              const compression::Dictionary& dictionary) {
  std::size_t middle = 0;
  for (log::Record record; middle < encoded.size() / 2;)
    middle += log::parse(encoded.substr(middle), record);
  std::array<std::string, 2> halves;
  io::BackgroundTask second;
  second.start([&] { log::compress_all(encoded.substr(middle), dictionary, halves[1]); });
  log::compress_all(encoded.substr(0, middle), dictionary, halves[0]);
  second.wait();
  return halves;
}

}  // namespace

GenerationPlan GenerationPlan::first(const log::Settings& settings) {
  log::Header header;
  header.lineage.identity = io::random_value<decltype(log::Lineage::identity)>();
  header.secret = io::random_value<hashing::Secret>();
  return after(header, settings, log::SegmentNumber{1});
}

GenerationPlan GenerationPlan::after(log::Header header, const log::Settings& settings,
                                     log::SegmentNumber first) {
  header.version = log::format_version;
  ++header.lineage.generation;
  header.settings = settings;
  header.first = first;
  header.compression_changed_at = {};
  header.dictionary = header.columns = {};
  return {header};
}

GenerationBuilder::GenerationBuilder(LockedDirectory& directory, GenerationPlan plan)
    : directory_(directory),
      plan_(std::move(plan)),
      manifest_(manifest_to_build_for(directory)),
      block_bytes_(plan_.header.settings.compress != 0 ? last_block_bytes : first_block_bytes),
      entries_([&directory] { return io::File::temporary(directory.paths().directory); }) {
  HASHDEX_ASSERT(plan_.header.settings.compress != 0 || !plan_.dictionary);
}

GenerationBuilder::~GenerationBuilder() {
  if (directory_.is_inherited()) return;
  writing_.join();
  if (may_be_published_ && directory_.is_new()) return;  // The directory undoes the creation.
  if (!directory_.is_new()) directory_.discard_staged_files();
  if (may_be_published_) return;
  try {
    std::ignore = directory_.paths();  // Otherwise the names may be those of another index.
  } catch (const std::exception&) {
    return;
  }
  segments_.discard();
  for (const std::filesystem::path& path : new_attachments_) io::discard(path);
}

std::uint64_t GenerationBuilder::add_all(const Snapshot& snapshot, const Progress& progress) {
  const bool has_same_dictionary =
      given_dictionary_ && given_dictionary_ == snapshot.log().dictionary();
  LiveScan scan(snapshot, progress);
  std::uint64_t count = 0;
  for (compression::Arena arena; const log::Located* located = scan.next();) {
    log::Record record = located->record;
    if (has_passed(record.deadline)) continue;
    if (record.compressed && !has_same_dictionary) {
      arena.clear();
      record.value = snapshot.log().value_of(record, arena);
      record.compressed = false;
    }
    add(record);
    ++count;
  }
  return count;
}

void GenerationBuilder::make_room(std::size_t size_bytes) {
  if (filling_.size_bytes + size_bytes > block_bytes_ && filling_.size_bytes != 0) {
    writing_.wait();
    std::swap(filling_, full_);
    filling_.size_bytes = 0;
    block_bytes_ = std::min(2 * block_bytes_, last_block_bytes);
    writing_.start([this] { write_block(); });
  }
  const std::size_t needed = filling_.size_bytes + size_bytes;
  const std::size_t roomy = std::clamp(2 * needed, page_bytes, block_bytes_);
  filling_.bytes.resize(std::max({needed, roomy, filling_.bytes.size()}));
}

void GenerationBuilder::write_block() {
  const std::span<char> block = std::span(full_.bytes).first(full_.size_bytes);
  if (plan_.header.settings.compress != 0 && !plan_.dictionary) {
    log::TrainingSample sample;
    log::for_each_record(view_of(block), [&](const log::Record& record) { sample.add(record); });
    plan_.dictionary = sample.train();
  }
  if (!plan_.dictionary) return segments_.write(block, entries_);
  for (std::string& half : compress_in_halves(view_of(block), *plan_.dictionary))
    segments_.write(half, entries_);
}

log::Attachment GenerationBuilder::attach(std::string_view contents) {
  const std::filesystem::path path =
      log::attachment_path(manifest_->folder().stem(), log::attachment_of(contents).checksum);
  if (io::kind_of(path) == io::PathKind::absent) new_attachments_.push_back(path);
  return log::write_attachment(*manifest_, contents);
}

const table::Built& GenerationBuilder::build(table::Plan plan) {
  writing_.wait();
  std::swap(filling_, full_);
  write_block();
  filling_ = full_ = {};

  log::Header header = plan_.header;
  header.list_up_to(segments_.finish());
  header.round_end = header.last;
  if (plan_.dictionary) header.dictionary = attach(plan_.dictionary->bytes());
  if (plan_.columns.value_or(Columns{}) != Columns{})
    header.columns = attach(encode_columns(*plan_.columns));
  log_ = std::make_shared<const log::Log>(manifest_, header, log::Log::Mapping::at_once);
  plan.settings = header.settings;
  plan.end = header.synced_end;
  return built_.emplace(stage_table(directory_.paths(), log_, entries_, std::move(plan)));
}

void GenerationBuilder::publish() {
  HASHDEX_ASSERT(built_);
  std::optional<EpochChange> change;
  if (!directory_.is_new())
    change.emplace(*directory_.manifest(), EpochChange::Kind::changes_table);
  install(directory_, *built_->table, *log_, [&] { may_be_published_ = true; });
  if (change) change->complete();
  log::remove_stray_files(*log_);
  try {
    const log::Room room =
        log::Room::measure(*manifest_, log_->bytes_before(log_->header().synced_end));
    log::Reserve(*manifest_)
        .resize(room.reserve_bytes(std::min(room.log_bytes, room.segment_bytes())));
  } catch (const std::exception&) {
    // The work is done, and must not be reported as failed. The next put tries again.
  }
}

}  // namespace hashdex::engine
