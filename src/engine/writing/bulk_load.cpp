#include "engine/writing/bulk_load.hpp"

#include <unordered_set>

#include "log/scanner.hpp"

namespace hashdex::engine {

BulkLoad::BulkLoad(const Paths& paths, const Options& options, const BuildOptions& build,
                   std::optional<io::Permissions> permissions)
    : options_(options),
      build_(build),
      new_directory_(std::make_unique<LockedDirectory>(paths, options, std::move(permissions))) {
  if (new_directory_->is_new()) {
    new_directory_->turn_others_away();
    generation_.emplace(*new_directory_, GenerationPlan::first(table::settings_for(options)));
    return;
  }
  writer_ = Writer::open(std::move(new_directory_), options, std::make_shared<CurrentView>(paths));
  const Snapshot before = writer_->current_view()->snapshot();
  if (build.replace || settings_after(before) != before.log().header().settings) {
    start_generation();
  } else {
    const std::uint64_t index_bytes =
        log::manifest_bytes + before.log().bytes_before(before.counts.applied_end);
    most_bytes_held_ = std::min(index_bytes / 16, 4 * mebibyte);
  }
}

log::Settings BulkLoad::settings_after(const Snapshot& snapshot) const {
  log::Settings settings =
      table::with_changes(snapshot.log().header().settings, options_.table,
                          snapshot.view->table().finder().placement().group_count());
  if (options_.compress) settings.compress = *options_.compress ? 1 : 0;
  return settings;
}

void BulkLoad::start_generation() {
  hold_.emplace(*writer_).session().committer().sealer().wait();
  const Snapshot before = writer_->current_view()->snapshot_with_records();
  const log::Log& log = before.log();
  GenerationPlan plan = GenerationPlan::after(log.header(), settings_after(before),
                                              log::number_after(before.counts.applied_end));
  if (!build_.replace) {
    plan.columns = log.columns();
    if (plan.header.settings.compress != 0) plan.dictionary = log.dictionary();
  }
  generation_.emplace(directory(), std::move(plan));
  if (!build_.replace) keys_kept_ = generation_->add_all(before, {});
  log::for_each_record(held_, [&](const log::Record& record) { generation_->add(record); });
  held_ = {};
  hold_->set_waits_for_program(true);  // From here on, each addition is the sign of life.
}

BuildReport BulkLoad::finish() {
  if (hold_) hold_->set_waits_for_program(false);
  return generation_ ? publish_generation() : commit_held();
}

BuildReport BulkLoad::commit_held() {
  if (options_.progress) options_.progress(0, 1);
  Session& session = hold_.emplace(*writer_).session();
  Pending pending(session);
  BuildReport report{.keys = session.counts().keys};
  std::unordered_set<std::string_view> seen;
  log::for_each_record(held_, [&](const log::Record& record) {
    const table::Lookup stored = session.find(record.key, session.prepare_for(record.key));
    const bool is_new =
        seen.insert(record.key).second && (!stored.found() || has_passed(stored.record.deadline));
    if (!is_new && build_.on_duplicate == OnDuplicate::error) {
      throw DuplicateKeyError(directory().paths().directory, std::string(record.key),
                              report.stored + report.duplicates);
    }
    if (is_new || build_.on_duplicate == OnDuplicate::last) pending.put(record);
    ++(is_new ? report.stored : report.duplicates);
    if (is_new && !stored.found()) ++report.keys;
  });
  if (columns_) session.set_columns(*columns_);
  pending.commit(Durability::sync);
  return report;
}

BuildReport BulkLoad::publish_generation() {
  if (columns_) generation_->set_columns(*columns_);
  const bool last_wins = build_.on_duplicate == OnDuplicate::last;
  const table::Built& built =
      generation_->build({.winner = last_wins ? table::Winner::last : table::Winner::first,
                          .progress = part_of(options_.progress, 0, 90)});
  if (built.first_duplicate && build_.on_duplicate == OnDuplicate::error)
    refuse_duplicate(*generation_->log(), *built.first_duplicate);

  // A rebuild would take the last put of a key, so losers that come later must not stay.
  const table::Counts counts = built.table->header().counts();
  const std::uint64_t log_bytes = generation_->log()->bytes_before(counts.applied_end);
  if (log_bytes - counts.live_bytes > (last_wins ? log_bytes / 8 : 0)) drop_dead_records(built);
  generation_->publish();
  const std::uint64_t stored = counts.keys - keys_kept_;
  return {.stored = stored, .duplicates = additions_ - stored, .keys = counts.keys};
}

void BulkLoad::drop_dead_records(const table::Built& built) {
  const Snapshot all =
      Snapshot::with_records(*View::of({{built.table, built.chains}, generation_->log()})).value();
  GenerationPlan plan = generation_->plan();
  plan.dictionary = all.log().dictionary();
  // The first attempt's files lose their names here, and live on through the snapshot.
  generation_.emplace(directory(), std::move(plan));
  generation_->add_all(all, part_of(options_.progress, 90, 96));
  generation_->build({.progress = part_of(options_.progress, 96, 100)});
}

void BulkLoad::refuse_duplicate(const log::Log& log, log::Offset offset) {
  log::Scanner scanner(log, log.begin(), log::no_limit);
  std::uint64_t earlier = 0;
  log::Located found;
  while (scanner.next(found) && found.offset != offset) ++earlier;
  throw DuplicateKeyError(directory().paths().directory, std::string(found.record.key),
                          earlier - keys_kept_);
}

}  // namespace hashdex::engine
