#include "engine/writing/upkeep.hpp"

#include "base/progress.hpp"
#include "engine/directory/epoch_change.hpp"
#include "engine/directory/staging.hpp"
#include "engine/generations/generation_builder.hpp"
#include "engine/recovery/replay.hpp"
#include "io/directory.hpp"
#include "table/seal.hpp"

namespace hashdex::engine {
namespace {

// Another writer may take some of the steps meanwhile.
void finish_rehash_in_steps(Writer& writer) {
  for (;; table::pause_for_readers()) {
    const Writer::Hold hold(writer);
    Committer& committer = hold.session().committer();
    if (!hold.session().is_dirty()) return;
    if (!table::is_rehashing(committer.editor())) return committer.maintenance().finish();
    table::take_rehash_step(committer.editor());
  }
}

// Calls `begin(session)` at a moment when no rehash is under way, and finishes the one that this
// may begin.
template <typename Begin>
void rehash_in_steps(Writer& writer, const Begin& begin) {
  for (bool has_begun = false; !has_begun; finish_rehash_in_steps(writer)) {
    const Writer::Hold hold(writer);
    has_begun = !table::is_rehashing(hold.session().committer().editor());
    if (has_begun) begin(hold.session());
  }
}

// If the writer dies between the two, the next one sees that the table lags behind the settings.
void store_settings_and_begin_rehash(Session& session, const log::Settings& settings,
                                     std::uint64_t group_count) {
  session.make_dirty();
  session.table().reserve({.layout = {settings.scheme, group_count}, .previous = {}, .filter = {}});
  if (settings != session.committer().settings())
    session.update_manifest([&](log::Header& header) { header.settings = settings; });
  session.committer().maintenance().begin(group_count);
}

void begin_rehash_with(Session& session, const TableOptions& changes) {
  const table::Layout layout = session.finder().placement().layout();
  const log::Settings wanted =
      table::with_changes(session.committer().settings(), changes, layout.group_count);
  store_settings_and_begin_rehash(
      session, wanted,
      table::groups_after_change(wanted, changes, layout.group_count * layout.scheme.group_size,
                                 session.counts().keys));
}

// Room that was reserved is given up, unless the table is fixed.
log::Settings without_reserved_room(log::Settings settings) {
  if (settings.fixed == 0) settings.minimum_groups = 0;
  return settings;
}

// One call of `compact`: it has the cleaner go through all the segments that there are, and then
// fits the table to the keys.
class Compaction {
 public:
  explicit Compaction(Writer& writer) : writer_(writer), progress_(writer.options().progress) {}

  void run() {
    clean_one_round(Goal::dead_and_expired, part_of(progress_, 0, 80));
    // The expired records have left tombstones.
    if (has_met_deadlines_) clean_one_round(Goal::dead, part_of(progress_, 80, 90));
    rehash_in_steps(writer_, [](Session& session) { begin_to_fit_table(session); });
    if (progress_) progress_(progress_scale / 20 * 19, progress_scale);
    finish();
  }

 private:
  enum class Goal { dead, dead_and_expired };

  static bool needs_recompressing(const log::Header& header) {
    return header.dictionary.exists() && header.first < header.compression_changed_at;
  }

  // The records of format 1 have shorter headers, so moving them must be paid for by dead ones.
  static bool has_something_to_gain(Session& session, Goal goal) {
    const log::Log& log = session.log();
    const bool moves_format_1 = log.part_at(session.cleaner().cursor()).segment->is_of_format_1();
    const std::uint64_t cost_bytes = moves_format_1 ? 2 * session.counts().keys : 0;
    return session.cleaner().dead_bytes() > cost_bytes || needs_recompressing(log.header()) ||
           (goal == Goal::dead_and_expired && session.counts().expiring_bytes != 0);
  }

  void clean_one_round(Goal goal, const Progress& progress) {
    std::optional<log::SegmentNumber> last;
    std::uint64_t total_bytes = 1;
    for (std::uint64_t left_bytes = 1;;) {
      if (progress) progress(total_bytes - left_bytes, total_bytes);
      const Writer::Hold hold(writer_);
      Session& session = hold.session();
      Cleaner& cleaner = session.cleaner();
      if (!last) {
        session.train_dictionary();
        last = session.log().head().number();
        has_met_deadlines_ = session.counts().expiring_bytes != 0;
      }
      const bool is_in_a_segment =
          cleaner.cursor() != session.log().part_at(cleaner.cursor()).segment->begin();
      if (cleaner.first_needed() != session.log().header().first) {
        session.make_dirty();
        session.drop_segments_now(false);
      }
      if (cleaner.first_needed() > *last || cleaner.cursor() == session.counts().applied_end ||
          !(is_in_a_segment || has_something_to_gain(session, goal)))
        return;

      session.make_dirty();
      const std::uint64_t live_bytes = cleaner.live_bytes_up_to(*last);
      // Exactly that much is allocated, unless it is not known how much the records will take.
      const bool changes_sizes = has_met_deadlines_ || needs_recompressing(session.log().header());
      session.clean_by_any_means(changes_sizes ? live_bytes / 64 : live_bytes);
      total_bytes = std::max(total_bytes, live_bytes + 1);
      left_bytes = live_bytes;
    }
  }

  // With chains, or with settings that may lead to some, only a trial shows which table is smaller.
  static bool needs_rebuild(Session& session) {
    const log::Settings& settings = session.committer().settings();
    return session.table().store()->exists() || settings.scheme != log::ProbeScheme{} ||
           settings.max_load_millionths != 0;
  }

  static void begin_to_fit_table(Session& session) {
    const log::Settings settings = without_reserved_room(session.committer().settings());
    const std::uint64_t had_groups = session.finder().placement().group_count();
    const std::uint64_t group_count =
        std::min(had_groups, table::groups_to_build(settings, session.counts().keys));
    if (!needs_rebuild(session) &&
        (group_count != had_groups || session.counts().tombstones != 0)) {
      store_settings_and_begin_rehash(session, settings, group_count);
    } else if (settings != session.committer().settings()) {
      session.update_manifest([&](log::Header& header) { header.settings = settings; });
    }
  }

  void finish() {
    const Writer::Hold hold(writer_);
    Session& session = hold.session();
    const Heartbeat heartbeat(*session.log().manifest());
    session.make_dirty();
    session.sync();
    session.committer().maintenance().finish();
    session.update_manifest([&](log::Header& header) {
      ++header.rounds;
      header.round_end = header.last;
      const bool is_unused =
          header.first >= header.compression_changed_at || session.counts().keys == 0;
      if (header.settings.compress == 0 && is_unused && session.cleaner().dead_bytes() == 0)
        header.dictionary = {};
    });
    log::remove_stray_files(session.log());
    trim_reserve(session);
    try {
      if (needs_rebuild(session)) {
        rebuild_if_smaller(session);
      } else {
        shorten_table_file(session);
      }
    } catch (const io::SyncError&) {
      session.directory().discard_staged_files();
      throw;
    } catch (const Error& error) {
      session.directory().discard_staged_files();
      // With no room for a second table, the longer file stays until a later compaction.
      if (error.code() != ErrorCode::no_space || !session.try_to_follow_epoch()) throw;
    } catch (...) {
      session.directory().discard_staged_files();
      throw;
    }
    hold.catch_up();
  }

  static void trim_reserve(Session& session) {
    const log::Manifest& manifest = *session.log().manifest();
    const log::Reserve reserve(manifest);
    const std::uint64_t wanted_bytes =
        log::Room::measure(manifest, session.counts().live_bytes)
            .reserve_bytes(session.committer().most_live_bytes_in_a_segment());
    if (reserve.size_bytes() > wanted_bytes) reserve.resize(wanted_bytes);
  }

  // Readers have the file mapped, so it is not truncated, but replaced by a copy of its start.
  static void shorten_table_file(Session& session) {
    const table::TableFile& table = session.table();
    const std::uint64_t size_bytes = table::TableFile::bytes_for(session.finder().shape());
    if (table.file().size_bytes() <= size_bytes) return;
    const Paths& paths = session.directory().paths();
    io::File file = create_staged(paths.table(), std::nullopt);
    io::BlockWriter out(file, table::header_bytes);
    const std::string_view bytes = table.mapping().bytes().substr(0, size_bytes);
    file.write(0, bytes.substr(0, table::header_bytes));
    out.append(bytes.substr(table::header_bytes));
    out.flush();
    const table::TableFile copy(session.log().manifest(), std::move(file),
                                table::TableFile::Access::write, paths.overflow());
    table::break_seal(copy);
    copy.file().sync();
    EpochChange change(*session.log().manifest(), EpochChange::Kind::changes_table);
    install_staged(paths.table());
    change.complete();
  }

  // An LMDB file never shrinks. But chains can come out longer, or worse packed, than they were,
  // and such a table is not worth having.
  static void rebuild_if_smaller(Session& session) {
    const std::shared_ptr<const log::Log> log = session.committer().shared_log();
    LockedDirectory& directory = session.directory();
    table::Partitions entries([&] { return io::File::temporary(directory.paths().directory); });
    const log::Offset end = session.counts().applied_end;
    gather_entries(*log, session.cleaner().cursor(), end, entries, {});
    const table::Built built =
        stage_table(directory.paths(), log, entries,
                    {.settings = log->header().settings,
                     .end = end,
                     .most_groups = session.finder().placement().group_count()});
    const auto size_of = [](const table::TableFile& table) {
      return table.file().size_bytes() + table.overflow_bytes();
    };
    if (size_of(*built.table) > size_of(session.table())) return directory.discard_staged_files();
    EpochChange change(*log->manifest(), EpochChange::Kind::changes_table);
    install(directory, *built.table, *log);
    change.complete();
  }

  Writer& writer_;
  const Progress& progress_;
  bool has_met_deadlines_ = false;
};

void replace_by_an_empty_generation(Session& session) {
  const log::Log& log = session.log();
  GenerationPlan plan =
      GenerationPlan::after(log.header(), without_reserved_room(log.header().settings),
                            log::number_after(session.counts().applied_end));
  GenerationBuilder builder(session.directory(), std::move(plan));
  builder.build();
  builder.publish();
}

}  // namespace

void reserve(Writer& writer, std::uint64_t keys) {
  rehash_in_steps(writer, [&](Session& session) {
    const log::Settings& settings = session.committer().settings();
    const std::uint64_t group_count = session.finder().placement().group_count();
    if (settings.fixed == 0 && keys > table::capacity_of(settings, group_count))
      begin_rehash_with(session, {.capacity = keys});
  });
}

void rehash(Writer& writer, const TableOptions& changes) {
  rehash_in_steps(writer, [&](Session& session) { begin_rehash_with(session, changes); });
}

void set_compression(Writer& writer, bool compress) {
  const Writer::Hold hold(writer);
  Session& session = hold.session();
  if ((session.committer().settings().compress != 0) == compress) return;
  const log::SegmentNumber next = session.log().head().number() + 1;
  session.update_manifest([&](log::Header& header) {
    header.settings.compress = compress ? 1 : 0;
    header.compression_changed_at = next;
  });
}

void compact(Writer& writer) { Compaction(writer).run(); }

void clear(Writer& writer) {
  const Writer::Hold hold(writer);
  hold.session().committer().sealer().wait();
  for (bool is_done = false; !is_done;) {
    try {
      replace_by_an_empty_generation(hold.session());
      is_done = true;
    } catch (const io::SyncError&) {
      throw;
    } catch (const Error& error) {
      if (error.code() != ErrorCode::no_space || !hold.session().try_to_follow_epoch() ||
          !log::Reserve(*writer.directory().manifest()).release_some())
        throw;
    }
  }
  try {
    hold.catch_up();
  } catch (const std::exception&) {
    // The index is empty, so this call has succeeded. The next one starts a session, or says why it
    // cannot.
  }
}

}  // namespace hashdex::engine
