#include "sharded/writer.hpp"

#include "base/progress.hpp"
#include "io/directory.hpp"

namespace hashdex::sharded {
namespace {

const ShardOptions& with_valid_count(const ShardOptions& options) {
  require_valid_shard_count(options.shards);
  return options;
}

}  // namespace

Writer::Writer(const std::filesystem::path& destination, const ShardOptions& options,
               frozen::WriterSettings settings)
    : options_(with_valid_count(options)),
      settings_(std::move(settings)),
      run_(io::File::temporary(io::followed(io::anchored(destination)).parent_path())),
      run_writer_(run_, options.shards),
      draft_(Draft::start(destination, options.replace, settings_.permissions.value())) {}

void Writer::finish(const Progress& progress) {
  constexpr std::uint64_t keys_per_report = 4096;
  run_writer_.finish();
  ProgressMeter meter(progress, key_count_, keys_per_report);
  std::uint64_t done = 0;
  Manifest manifest;
  for (std::uint32_t number = 0; number < options_.shards; ++number) {
    const std::filesystem::path path = draft_.folder / shard_name(number);
    settings_.first_secret = io::random_value<hashing::Secret>();
    frozen::Writer shard(path, options_.bloom_bits_per_key, settings_);
    read_run(run_, number, [&](const Row& row) {
      meter.reach(++done);
      shard.add(row.key, row.value);
    });
    // The count of keys stands still meanwhile, but the caller may want to abandon the work.
    shard.finish([&](std::uint64_t /*done*/, std::uint64_t /*total*/) {
      if (progress) progress(done, key_count_);
    });
    manifest.push_back(listing_of(io::File::open(path, io::Mode::read)));
  }
  draft_.publish(manifest);
}

}  // namespace hashdex::sharded
