#include "engine/writing/committer.hpp"

namespace hashdex::engine {
namespace {

using log::Located;
using log::Offset;

// Gives the encoded records of a commit in turn, as they lie from an offset on.
class CommitRecords {
 public:
  CommitRecords(std::string_view encoded, Offset offset, const table::Finder& finder)
      : encoded_(encoded), offset_(offset), finder_(finder) {}

  [[gnu::always_inline]] bool operator()(Located& found) const {
    if (encoded_.empty()) return false;
    found.size_bytes = log::parse(encoded_, found.record);
    found.offset = offset_;
    found.reference = {offset_, log::size_class_of(found.record.payload_bytes())};
    found.hash = finder_.hash(found.record.key);
    encoded_.remove_prefix(found.size_bytes);
    offset_ = offset_ + found.size_bytes;
    return true;
  }

 private:
  mutable std::string_view encoded_;
  mutable Offset offset_;
  const table::Finder& finder_;
};

const std::shared_ptr<const log::Log>& following(log::Appender& appender,
                                                 std::shared_ptr<const log::Log> log, Offset end) {
  const Offset head_begin = log->head().begin();
  appender.follow(std::move(log), std::max(end, head_begin));
  return appender.log();
}

[[gnu::flatten]] void apply_commit(table::Editor& editor, std::string_view encoded, Offset begin) {
  editor.transact(table::Editor::Work::batch, [&] {
    table::apply_each(editor, editor.log().header().settings,
                      CommitRecords(encoded, begin, editor.finder()));
  });
}

}  // namespace

Committer::Committer(table::TableFile& table, std::shared_ptr<const log::Log> log)
    : editor_(table, following(appender_, std::move(log), table.header().counts().applied_end),
              table::Editor::Visibility::shared),
      room_(log::Room::measure(table.manifest(), this->log().bytes_before(appender_.end()))) {
  move_on_to_the_head();
}

void Committer::reopen_log() {
  editor_.reload();
  following(appender_, log::Log::open(log().manifest(), log::Log::Mapping::on_first_use, &log()),
            counts().applied_end);
  maintenance_.reload();
  move_on_to_the_head();
}

// The end of a sealed segment and the beginning of the next are one place in the log.
void Committer::move_on_to_the_head() {
  const Offset end = counts().applied_end;
  if (end == appender_.end()) return;
  if (log().bytes_before(end) != log().bytes_before(appender_.end()) || !log().holds(end))
    throw editor_.table().out_of_date();
  editor_.transact(table::Editor::Work::maintenance,
                   [&] { editor_.counts().applied_end = appender_.end(); });
}

std::uint64_t Committer::most_live_bytes_in_a_segment() const {
  std::uint64_t most_bytes = 0;
  for (const log::Part& part : log().parts()) {
    const Offset end = std::min(part.end, counts().applied_end);
    most_bytes = std::max(most_bytes,
                          table::bytes_in_tally(header().tally_from(part.segment->number(), end)));
  }
  return most_bytes;
}

[[gnu::noinline]] void Committer::maintain_before(std::string_view key, log::KeyHash hash,
                                                  bool erases) {
  if (!maintenance_.may_be_due(1)) return;
  if (maintenance_.takes_steps_for(1)) return maintenance_.before_commit(1, erases ? 0 : 1);
  const bool adds_key = !erases && !finder().find_for_writer(log(), key, hash).found();
  maintenance_.before_commit(1, adds_key ? 1 : 0);
}

void Committer::commit(std::string_view encoded, std::uint64_t count, const Claim& claim,
                       Durability durability) {
  editor_.expect_changes(count);
  if (maintenance_.takes_steps_for(count)) {
    maintenance_.before_commit(count, claim.frees_room ? 0 : count);
  } else if (maintenance_.may_be_due(count)) {
    // Counting only the keys that are new keeps a batch of overwrites from growing the table.
    std::uint64_t additions = 0;
    table::for_each_prefetched<table::Prefetch::for_writing>(
        finder(), log(), CommitRecords(encoded, {}, finder()), [&](const Located& located) {
          if (!located.record.tombstone &&
              !finder().find_for_writer(log(), located.record.key, located.hash).found())
            ++additions;
        });
    maintenance_.before_commit(count, additions);
  }
  make_room(encoded.size(), claim, durability);
  const Offset begin = appender_.end();
  appender_.append(encoded);
  apply_or_retract(begin, durability, [&] { apply_commit(editor_, encoded, begin); });
}

[[gnu::flatten]] void Committer::replace(const table::Lookup& before, const log::Record& record,
                                         log::KeyHash hash, const Claim& claim) {
  const std::uint64_t size_bytes = record.size_bytes();
  if (!appender_.has_room(size_bytes)) make_room(size_bytes, claim, Durability::process);
  const auto located = Located::at(appender_.end(), record, hash);
  appender_.append(record, hash);
  apply_or_retract(located.offset, Durability::process, [&] {
    editor_.transact(table::Editor::Work::record,
                     [&] { table::apply(editor_, settings(), located, before); });
  });
}

[[gnu::noinline]] void Committer::make_room(std::uint64_t size_bytes, const Claim& claim,
                                            Durability durability) {
  if (!appender_.has_room(size_bytes)) {
    const log::Appender::Growth growth = plan_growth(size_bytes, claim);
    if (appender_.is_full(growth)) {
      begin_segment(growth, claim);
    } else {
      appender_.grow(growth);
    }
  }
  // A durable commit then has only the head to sync.
  if (durability == Durability::sync && log().has_unlisted_segments()) seal_and_drop_now();
}

log::Appender::Growth Committer::plan_growth(std::uint64_t size_bytes, const Claim& claim) {
  const log::Manifest& manifest = *log().manifest();
  room_ = log::Room::measure(manifest, log().bytes_before(appender_.end()));
  const std::uint64_t segment_bytes = room_.segment_bytes();
  const std::uint64_t coming_bytes = size_bytes + std::min(room_.log_bytes / 8, segment_bytes / 4);
  const std::uint64_t wanted_bytes =
      room_.reserve_bytes(most_live_bytes_in_a_segment() + coming_bytes);
  const log::Reserve reserve(manifest);
  const std::uint64_t had_bytes = reserve.size_bytes();

  std::uint64_t spare_bytes = claim.most_spare_bytes;
  if (claim.frees_room) {
    // Puts could use what is allocated ahead, and so wear the reserve away.
    if (had_bytes < wanted_bytes / 4 * 3) spare_bytes = std::min(spare_bytes, 4 * page_bytes);
  } else if (had_bytes < wanted_bytes || had_bytes > 4 * wanted_bytes) {
    reserve.resize(wanted_bytes + round_down(wanted_bytes / 16, page_bytes));
  }
  return {size_bytes, spare_bytes, segment_bytes};
}

void Committer::begin_segment(const Claim& claim) { begin_segment(plan_growth(0, claim), claim); }

void Committer::begin_segment(const log::Appender::Growth& growth, const Claim& claim) {
  constexpr std::uint64_t numbers_kept_for_cleaning = 4;
  log::require_room_in_ring(log().manifest()->file().path(), log().header().first,
                            origin_of(log::number_after(appender_.end())) + growth.needed_bytes,
                            claim.frees_room ? 0 : numbers_kept_for_cleaning);
  appender_.begin_segment(growth);
  move_on_to_the_head();
}

void Committer::seal_and_drop_now(log::SegmentNumber first, bool counts_rounds) {
  sealer_.wait();
  log::seal_and_drop(log(), {counts().applied_end, first, counts_rounds});
  reopen_log();
}

}  // namespace hashdex::engine
