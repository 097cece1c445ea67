// A sharded dictionary as a Backend.

#include "backends/open.hpp"
#include "inspect/sharded_dictionary.hpp"
#include "sharded/lookup_sorter.hpp"

namespace hashdex::backends {
namespace {

using SharedShards = std::shared_ptr<const sharded::Dictionary>;

class ShardedReader final : public Backend::Reader {
 public:
  explicit ShardedReader(SharedShards dictionary) : dictionary_(std::move(dictionary)) {}

  std::string_view find(std::string_view key) override {
    return dictionary_->shard_for(key).find(key, state_);
  }
  void get_many(std::span<const std::string_view> keys,
                std::span<std::optional<std::string_view>> values) override {
    sorter_.get_many(*dictionary_, keys, values, state_);
  }

 private:
  SharedShards dictionary_;
  sharded::LookupSorter sorter_;
  compression::Arena arena_;
  frozen::LookupState state_{&arena_};
};

class ShardedScan final : public Backend::Scan {
 public:
  explicit ShardedScan(SharedShards dictionary) : dictionary_(std::move(dictionary)) {}

  std::optional<Item> next() override {
    for (;; ++begun_) {
      if (const std::optional<Item> item = scan_ ? scan_->next() : std::nullopt) return item;
      if (begun_ == dictionary_->shards().size()) return std::nullopt;
      finished_.push_back(
          std::exchange(scan_, frozen_scan({dictionary_, &dictionary_->shards()[begun_]})));
    }
  }
  void release() override {
    finished_.clear();
    if (scan_) scan_->release();
  }

 private:
  SharedShards dictionary_;
  std::size_t begun_ = 0;  ///< How many shards it has read or is reading.
  std::unique_ptr<Backend::Scan> scan_;
  std::vector<std::unique_ptr<Backend::Scan>> finished_;  ///< They hold their items' values.
};

class ShardedBackend final : public Backend {
 public:
  explicit ShardedBackend(const std::filesystem::path& folder)
      : dictionary_(sharded::Dictionary::open(folder)) {}

  std::string_view find(std::string_view key, io::ThreadPins& /*pins*/) const override {
    return dictionary_->shard_for(key).find(key, frozen::LookupState::of_this_thread());
  }
  std::optional<Columns> columns() const override {
    return dictionary_->shards().front().columns();
  }
  std::uint64_t size() const override { return dictionary_->size(); }
  std::unique_ptr<Reader> reader() const override {
    return std::make_unique<ShardedReader>(dictionary_);
  }
  std::unique_ptr<Scan> scan() const override { return std::make_unique<ShardedScan>(dictionary_); }
  Stats stats() const override { return dictionary_->stats(); }
  CheckReport check(const Progress& progress) const override {
    return dictionary_->check(progress);
  }

  void warm(const Progress& progress) const override {
    for (std::size_t number = 0; number < dictionary_->shards().size(); ++number) {
      io::AdaptiveReads(&dictionary_->shards()[number].mapping())
          .warm(dictionary_->progress_in(number, progress));
    }
  }
  bool is_replaced() const override { return !dictionary_->is_at_its_path(); }

  Survey survey() const override { return inspect::survey(*dictionary_); }
  void for_each_slot(const std::function<void(const Slot&)>& visit) const override {
    inspect::for_each_slot(*dictionary_, visit);
  }
  std::vector<Step> trace(std::string_view key) const override {
    return inspect::trace(*dictionary_, key);
  }

  log::Settings settings() const override {
    return settings_for_copy_of(dictionary_->shards().front());
  }
  io::Permissions permissions_for_copy() const override {
    return dictionary_->permissions_for_copy();
  }
  void refuse_write() const override {
    throw Error(ErrorCode::read_only, dictionary_->folder(),
                "a sharded dictionary is frozen and takes no writes; `hashdex backup` makes a copy "
                "that does");
  }

 private:
  SharedShards dictionary_;
};

}  // namespace

std::shared_ptr<const Backend> sharded_backend(const std::filesystem::path& folder) {
  return std::make_shared<ShardedBackend>(folder);
}

}  // namespace hashdex::backends
