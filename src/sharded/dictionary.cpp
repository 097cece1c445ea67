#include "sharded/dictionary.hpp"

#include <algorithm>

#include "base/progress.hpp"
#include "io/directory.hpp"

namespace hashdex::sharded {
namespace {

io::File open_part(const std::filesystem::path& path, const std::string& what) {
  std::optional<io::File> file = io::File::open_if_present(path, io::Mode::read);
  if (!file) fail(path, "the " + what + " is missing");
  return std::move(*file);
}

io::File open_shard(const std::filesystem::path& path, const Listing& listing) {
  io::File file = open_part(path, "shard");
  const io::FileStatus status = file.status();
  if (!status.regular || head_checksum_of(file) != listing.head_checksum) {
    fail(path, "this is not the shard that the manifest lists under this name");
  }
  if (status.size_bytes != listing.size_bytes) {
    fail(path, "the shard has " + std::to_string(status.size_bytes) + " bytes instead of " +
                   std::to_string(listing.size_bytes));
  }
  return file;
}

}  // namespace

std::shared_ptr<const Dictionary> Dictionary::open(const std::filesystem::path& folder) {
  for (;;) {
    const std::optional<io::FileId> folder_id = io::id_at(folder);
    try {
      return std::make_shared<Dictionary>(open_part(folder / manifest_name, "manifest"));
    } catch (const Error&) {
      // If another build has taken the folder's place meanwhile, its shards were bound to differ.
      if (io::id_at(folder) == folder_id) throw;
    }
  }
}

Dictionary::Dictionary(io::File manifest_file)
    : manifest_file_(std::move(manifest_file)), manifest_(read_manifest(manifest_file_)) {
  for (const Listing& listing : manifest_) {
    const frozen::Dictionary& shard =
        shards_.emplace_back(open_shard(folder() / shard_name(shards_.size()), listing));
    shard.mapping().keep_only_the_mapping();
    key_count_ += shard.size();
  }
}

io::Permissions Dictionary::permissions_for_copy() const {
  io::Permissions permissions = io::Permissions::for_copy_of(manifest_file_);
  permissions.narrow_to_directory(folder());
  for (const frozen::Dictionary& shard : shards_) {
    if (const std::optional<io::File> file = shard.mapping().file().open_again()) {
      permissions.narrow_to(io::Permissions::for_copy_of(*file));
    }
  }
  return permissions;
}

Stats Dictionary::stats() const {
  Stats sum = shards_.front().stats();
  for (std::size_t number = 1; number < shards_.size(); ++number) {
    const Stats part = shards_[number].stats();
    for (const auto count :
         {&Stats::keys, &Stats::groups, &Stats::slots, &Stats::file_bytes, &Stats::records_bytes,
          &Stats::table_bytes, &Stats::filter_bytes, &Stats::perfect_hash_bytes}) {
      sum.*count += part.*count;
    }
    sum.format_version = std::max(sum.format_version, part.format_version);
  }
  sum.load_factor = static_cast<double>(sum.keys) / static_cast<double>(std::max(sum.slots, 1UL));
  sum.shards = static_cast<std::uint32_t>(shards_.size());
  return sum;
}

CheckReport Dictionary::check(const Progress& progress) const {
  constexpr std::size_t most_problems = 100;
  CheckReport report;
  for (std::size_t number = 0; number < shards_.size(); ++number) {
    CheckReport part = check_shard(number, progress_in(number, progress));
    report.records += part.records;
    report.keys += part.keys;
    for (Problem& problem : part.problems) {
      if (report.problems.size() < most_problems) report.problems.push_back(std::move(problem));
    }
  }
  return report;
}

CheckReport Dictionary::check_shard(std::size_t number, const Progress& progress) const {
  const frozen::Dictionary& shard = shards_[number];
  const std::filesystem::path& path = shard.mapping().file().path();
  CheckReport report = shard.check(part_of(progress, 0, 80));
  if (!report.problems.empty()) return report;

  constexpr std::uint64_t keys_per_report = 4096;
  ProgressMeter meter(part_of(progress, 80, 100), shard.size(), keys_per_report);
  std::uint64_t done = 0;
  std::uint64_t strays = 0;
  for (auto scanner = shard.scan(); const auto found = scanner.next();) {
    meter.reach(++done);
    if (shard_of(found->key, manifest_.size()) != number) ++strays;
  }
  if (strays != 0) {
    report.problems.push_back({path, std::to_string(strays) + " of its keys belong to other " +
                                         "shards, so no lookup finds them"});
  }
  if (hashing::xxh3(shard.mapping().bytes()) != manifest_[number].checksum) {
    report.problems.push_back({path, "its checksum differs from the one in the manifest"});
  }
  return report;
}

Progress Dictionary::progress_in(std::size_t number, const Progress& whole) const {
  if (!whole) return {};
  return [=, count = shards_.size()](std::uint64_t done, std::uint64_t total) {
    const std::uint64_t part = progress_scale * std::min(done, total) / std::max(total, 1UL);
    whole(number * progress_scale + part, count * progress_scale);
  };
}

}  // namespace hashdex::sharded
