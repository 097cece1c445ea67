#include "engine/reading/live_scan.hpp"

#include "engine/recovery/in_memory.hpp"

namespace hashdex::engine {

using log::Located;

LiveScan::LiveScan(Snapshot snapshot, const Progress& progress, Lookups lookups)
    : snapshot_(std::move(snapshot)),
      table_(snapshot_.view->table().detached(log())),
      all_are_live_(lookups == Lookups::if_needed &&
                    log().bytes_before(snapshot_.counts.applied_end) ==
                        log().bytes_before(snapshot_.start) + snapshot_.counts.live_bytes),
      scanner_(log(), snapshot_.start, snapshot_.counts.applied_end),
      meter_(progress, log().bytes_before(snapshot_.counts.applied_end)),
      later_log_(snapshot_.view->shared_log()),
      noted_end_(snapshot_.counts.applied_end) {}

const Located* LiveScan::next() {
  if (all_are_live_ && !scanner_.at_end()) {
    if (!read_record(single_)) throw Damage(*first_damage_);
    digest_ += table::digest_term(single_.reference);
    return &single_;
  }
  while (block_position_ < block_size_ || !scanner_.at_end()) {
    if (block_position_ == block_size_) {
      read_block();
    } else if (const Candidate& candidate = block_[block_position_++]; candidate.is_held) {
      return &candidate.located;
    }
  }
  if (!is_verified_) verify();
  if (kept_back_.empty()) return nullptr;
  single_ = kept_back_.extract(kept_back_.begin()).mapped();
  return &single_;
}

void LiveScan::verify() {
  for (const auto& [key, located] : kept_back_) digest_ += table::digest_term(located.reference);
  if (digest_ != snapshot_.counts.digest) {
    throw first_damage_ ? Damage(*first_damage_) : snapshot_.table().out_of_date();
  }
  is_verified_ = true;
}

// Returns false if it has passed over damage instead.
bool LiveScan::read_record(Located& located) {
  meter_.reach(scanner_.bytes_before());
  if (scanner_.next(located)) return true;
  if (!first_damage_) first_damage_ = scanner_.damage();
  scanner_.skip_damage();
  return false;
}

void LiveScan::read_block() {
  // Whoever wants only the first key should not pay for many.
  constexpr std::size_t first_block_size = 8;
  const std::size_t most_size =
      has_met_a_held_record_ || block_size_ != 0 ? block_.size() : first_block_size;
  block_size_ = block_position_ = 0;
  std::array<table::Probe, table::prefetch_block_keys> probes;
  std::size_t size = 0;
  while (size < most_size && !scanner_.at_end()) {
    Located& located = block_[size].located;
    if (read_record(located))
      probes[size++] = table::Probe::begin(table_->finder(), located.record.key, located.hash);
  }
  table::prefetch<table::Prefetch::groups>(table_->finder(), log(), log().windows(),
                                           std::span(probes).first(size));
  const std::span<Candidate> block = std::span(block_).first(size);
  while (!ask_table(block)) renew_table();
  block_size_ = size;

  for (const auto& [located, is_held] : block) {
    if (is_held) digest_ += table::digest_term(located.reference);
    has_met_a_held_record_ |= is_held;
    if (!has_met_a_held_record_ && !first_damage_)
      snapshot_.table().note_dead_before(located.offset + located.size_bytes);
  }
  if (!written_later_.empty()) keep_back_if_written_later(block);
}

void LiveScan::keep_back_if_written_later(std::span<const Candidate> block) {
  for (const auto& [located, is_held] : block) {
    if (is_held || located.record.tombstone) {
      kept_back_.erase(located.record.key);
    } else if (written_later_.contains(located.hash)) {
      kept_back_.insert_or_assign(located.record.key, located);
    }
  }
}

// The table's answers and the later writes that explain them must come from one view. Returns false
// if this one cannot give them.
bool LiveScan::ask_table(std::span<Candidate> block) {
  try {
    for (auto& [located, is_held] : block) {
      const std::optional<bool> answer = located.record.tombstone ? false : table_->holds(located);
      if (!answer) return false;
      is_held = *answer;
    }
  } catch (const Error&) {
    // The overflow store of a table that has been replaced can no longer be opened.
    const MappedTable& table = table_->mapped();
    if (table.origin == MappedTable::Origin::rebuilt || table.file->file().is_at_its_path()) throw;
    return false;
  }
  const std::optional<table::Counts> counts = table_->counts();
  return counts &&
         (counts->applied_end <= noted_end_ || try_to_note_writes_up_to(counts->applied_end));
}

// The later records may be in segments that have come and gone since.
bool LiveScan::try_to_note_writes_up_to(log::Offset end) try {
  if (number_at(end) != later_log_->head().number()) {
    later_log_ =
        log::Log::open(log().manifest(), log::Log::Mapping::on_first_use, later_log_.get());
  }
  if (later_log_->header().lineage != log().header().lineage || !later_log_->holds(noted_end_) ||
      !later_log_->holds(end))
    return false;
  // Beyond this, a table of its own takes less memory.
  const std::uint64_t most_keys = 4096 + snapshot_.counts.keys / 8;
  log::Scanner later(*later_log_, noted_end_, end);
  for (Located located; written_later_.size() < most_keys && later.next(located);)
    written_later_.insert(located.hash);
  if (!later.at_end()) return false;
  noted_end_ = end;
  return true;
} catch (const Damage&) {
  return false;
}

// If the table is of no more use, the snapshot's own records give one that no writer will touch.
void LiveScan::renew_table() {
  table_ = table_->reshaped(log());
  if (table_) return;
  later_log_ = snapshot_.view->shared_log();
  table_ = View::of(rebuild_in_memory(later_log_, snapshot_.start, snapshot_.counts.applied_end))
               ->shared_table();
}

}  // namespace hashdex::engine
