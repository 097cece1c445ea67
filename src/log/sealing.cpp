#include "log/sealing.hpp"

#include "base/thresholds.hpp"
#include "io/directory.hpp"
#include "log/scanner.hpp"

namespace hashdex::log {
namespace {

void write_key_list(const Log& log, const Part& part, const io::File& file) {
  const Segment& segment = *part.segment;
  if (segment.is_of_format_1()) return;
  try {
    KeyListBuilder builder;
    Scanner scanner(part, log.secret());
    for (Located found; builder.is_worthwhile() && scanner.next(found);)
      builder.add(found, segment.origin());
    const std::string list = scanner.at_end() ? builder.finish(segment.salt()) : "";
    if (!list.empty()) file.write(part.end - segment.origin(), list);
  } catch (const std::exception&) {
    // The list only saves time.
  }
}

void sync_segments(const Log& log, const Listing& listing) {
  const Manifest& manifest = *log.manifest();
  for (const Part& part : log.parts()) {
    if (part.segment->number() < std::max(log.header().last, listing.first)) continue;
    std::optional<io::OwnFile> file;
    try {
      const io::ForkGuard guard;
      file.emplace(part.segment->open(io::Mode::write));
    } catch (const Damage&) {
      if (part.segment->number() >= manifest.read_headers().newest.first) throw;
      continue;  // Another writer has dropped it.
    }
    if (part.is_sealed()) write_key_list(log, part, file->file());
    manifest.sync_or_stop_writers([&] { file->file().sync(); });
  }
  if (log.has_unlisted_segments()) manifest.sync_or_stop_writers([&] { manifest.folder().sync(); });
}

}  // namespace

void seal_and_drop(const Log& log, const Listing& listing) {
  const Manifest& manifest = *log.manifest();
  sync_segments(log, listing);
  SegmentNumber first{};
  manifest.update([&](Header& header) {
    if (manifest.signals().failed_syncs % 2 != 0) {
      throw Error(ErrorCode::io, manifest.file().path(),
                  "a sync has failed, so recent writes may not be on disk; reopen the index");
    }
    if (header.lineage != log.header().lineage) return false;
    const bool changes = listing.end > header.synced_end || listing.first > header.first;
    if (listing.end > header.synced_end)
      header.list_up_to({log.head().number(), log.head().salt(), listing.end});
    first = header.first = std::max(header.first, listing.first);
    if (changes && listing.counts_rounds && header.first > header.round_end) {
      ++header.rounds;
      header.round_end = header.last;
    }
    return changes;
  });
  for (const Part& part : log.parts()) {
    if (part.segment->number() < first) io::remove(part.segment->path());
  }
}

void Sealer::start(std::shared_ptr<const Log> log, const Listing& listing) {
  if (!thresholds.seals_in_the_background) return seal_and_drop(*log, listing);
  task_.start([log = std::move(log), listing] { seal_and_drop(*log, listing); });
}

}  // namespace hashdex::log
