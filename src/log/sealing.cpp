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
      if (!manifest.has_dropped(part.segment->number())) throw;
      continue;
    }
    if (part.is_sealed()) write_key_list(log, part, file->file());
    manifest.sync_or_stop_writers([&] { file->file().sync(); });
  }
  if (log.has_unlisted_segments()) manifest.sync_or_stop_writers([&] { manifest.folder().sync(); });
}

// The listing is void if a sync has failed since it was made, even if the index has recovered.
void seal_and_drop(const Log& log, const Listing& listing, std::uint64_t failed_syncs) {
  const Manifest& manifest = *log.manifest();
  sync_segments(log, listing);
  SegmentNumber first{};
  const bool is_in_both_copies = manifest.update([&](Header& header) {
    if (failed_syncs % 2 != 0 || failed_syncs != manifest.signals().failed_syncs) {
      throw manifest.stopped_writers();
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
  // Until both copies of the header say so, the disk may have one that lists them.
  if (!is_in_both_copies) return;
  for (const Part& part : log.parts()) {
    if (part.segment->number() < first) io::remove(part.segment->path());
  }
}

}  // namespace

void seal_and_drop(const Log& log, const Listing& listing) {
  seal_and_drop(log, listing, log.manifest()->signals().failed_syncs);
}

void Sealer::start(std::shared_ptr<const Log> log, const Listing& listing) {
  if (!thresholds.seals_in_the_background) return seal_and_drop(*log, listing);
  const std::uint64_t failed_syncs = log->manifest()->signals().failed_syncs;
  task_.start([log = std::move(log), listing, failed_syncs] {
    seal_and_drop(*log, listing, failed_syncs);
  });
}

}  // namespace hashdex::log
