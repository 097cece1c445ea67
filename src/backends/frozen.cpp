// A frozen file as a Backend.

#include "backends/open.hpp"
#include "inspect/frozen_file.hpp"

namespace hashdex::backends {
namespace {

using SharedDictionary = std::shared_ptr<const frozen::Dictionary>;

template <frozen::SlotKind kind>
class FrozenReader final : public Backend::Reader {
 public:
  explicit FrozenReader(const SharedDictionary& dictionary)
      : finder_(dictionary, &dictionary->finder()) {}

  [[gnu::flatten]] std::string_view find(std::string_view key) override {
    return finder_->find<kind>(key, state_);
  }
  void get_many(std::span<const std::string_view> keys,
                std::span<std::optional<std::string_view>> values) override {
    finder_->get_many(keys, values, state_);
  }

 private:
  std::shared_ptr<const frozen::Finder> finder_;  ///< Keeps its dictionary alive.
  compression::Arena arena_;
  frozen::LookupState state_{&arena_};
};

class FrozenScan final : public Backend::Scan {
 public:
  explicit FrozenScan(SharedDictionary dictionary)
      : dictionary_(std::move(dictionary)), scanner_(dictionary_->scan()) {}

  std::optional<Item> next() override {
    if (const auto record = scanner_.next()) {
      return Item{record->key, dictionary_->value_of(*record, arena_)};
    }
    if (!scanner_.at_end()) dictionary_->fail("record", scanner_.position());
    return std::nullopt;
  }
  void release() override { arena_.clear(); }

 private:
  SharedDictionary dictionary_;
  frozen::Scanner scanner_;
  compression::Arena arena_;
};

class FrozenBackend final : public Backend {
 public:
  explicit FrozenBackend(const std::filesystem::path& path)
      : dictionary_(std::make_shared<frozen::Dictionary>(path)) {}

  std::string_view find(std::string_view key, io::ThreadPins& /*pins*/) const override {
    return dictionary_->find(key, frozen::LookupState::of_this_thread());
  }
  std::optional<Columns> columns() const override { return dictionary_->columns(); }
  std::uint64_t size() const override { return dictionary_->size(); }
  std::unique_ptr<Reader> reader() const override {
    return frozen::with_constant_kind(dictionary_->finder().layout().kind,
                                      [&](auto kind) -> std::unique_ptr<Reader> {
                                        return std::make_unique<FrozenReader<kind>>(dictionary_);
                                      });
  }
  std::unique_ptr<Scan> scan() const override { return std::make_unique<FrozenScan>(dictionary_); }
  Stats stats() const override { return dictionary_->stats(); }
  CheckReport check(const Progress& progress) const override {
    return dictionary_->check(progress);
  }

  void warm(const Progress& progress) const override {
    io::AdaptiveReads(&dictionary_->mapping()).warm(progress);
  }
  bool is_replaced() const override { return !dictionary_->mapping().file().is_at_its_path(); }

  Survey survey() const override { return inspect::survey(*dictionary_); }
  void for_each_slot(const std::function<void(const Slot&)>& visit) const override {
    inspect::for_each_slot(*dictionary_, visit);
  }
  std::vector<Step> trace(std::string_view key) const override {
    return inspect::trace(*dictionary_, key);
  }

  log::Settings settings() const override { return settings_for_copy_of(*dictionary_); }
  io::Permissions permissions_for_copy() const override {
    return io::Permissions::for_copy_of(dictionary_->mapping().file());
  }
  void refuse_write() const override {
    throw Error(ErrorCode::read_only, dictionary_->mapping().file().path(),
                "the index is frozen and takes no writes; `hashdex backup` makes a copy that does");
  }

 private:
  SharedDictionary dictionary_;
};

}  // namespace

std::shared_ptr<const Backend> frozen_backend(const std::filesystem::path& path) {
  return std::make_shared<FrozenBackend>(path);
}

log::Settings settings_for_copy_of(const frozen::Dictionary& dictionary) {
  log::Settings settings{};
  settings.compress = dictionary.header().compression;
  return settings;
}

std::unique_ptr<Backend::Scan> frozen_scan(std::shared_ptr<const frozen::Dictionary> dictionary) {
  return std::make_unique<FrozenScan>(std::move(dictionary));
}

}  // namespace hashdex::backends
