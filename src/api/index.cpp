#include "hashdex/index.hpp"

#include "api/constant_size.hpp"
#include "api/index_state.hpp"
#include "base/destination.hpp"
#include "base/progress.hpp"
#include "engine/generations/generation_builder.hpp"
#include "engine/generations/repair.hpp"
#include "frozen/writer.hpp"
#include "io/directory.hpp"
#include "sharded/writer.hpp"

namespace hashdex {
namespace {

using backends::Backend;

// Hands a snapshot's items to the writer of another index or file.
template <typename Add>
void copy_items(const Backend& source, const Progress& progress, const Add& add) {
  constexpr std::uint64_t items_per_report = 4096;
  ProgressMeter meter(progress, source.size(), items_per_report);
  const std::unique_ptr<Backend::Scan> scan = source.scan();
  for (std::uint64_t done = 1; const std::optional<Item> item = scan->next(); ++done) {
    meter.reach(done);
    add(*item, scan->deadline());
    scan->release();
  }
}

frozen::WriterSettings settings_for_freezing(const Backend& source, std::optional<bool> compress) {
  return {.permissions = source.permissions_for_copy(),
          .compress = compress.value_or(source.settings().compress != 0),
          .columns = source.columns().value_or(Columns())};
}

// The writer is that of a frozen file or of a sharded dictionary.
template <typename Writer>
void write_frozen(const Backend& source, const Progress& progress, bool drop_deadlines,
                  Writer& writer) {
  copy_items(source, part_of(progress, 0, 30), [&](const Item& item, Deadline deadline) {
    if (deadline != never && !drop_deadlines) {
      throw Error(
          ErrorCode::invalid_argument, {},
          "the index has keys that expire, and nothing that is frozen ever does; to make "
          "them permanent there, freeze with --drop-deadlines (drop_deadlines in a program)");
    }
    writer.add(item.key, item.value);
  });
  writer.finish(part_of(progress, 30, 100));
}

// A slip in the name must not cost the user a file of another kind.
std::optional<io::Permissions> permissions_of_replaced(const std::filesystem::path& path) {
  const io::PathKind kind = io::kind_of(path);
  if (kind == io::PathKind::absent) return std::nullopt;
  if (kind == io::PathKind::file) {
    const io::File file = io::File::open(path, io::Mode::read);
    std::array<char, 8> magic{};
    if (file.read(0, magic) == magic.size() && magic == frozen::file_magic)
      return io::Permissions::for_copy_of(file);
  }
  throw Error(ErrorCode::already_exists, path,
              "it is not a frozen file, so it is not replaced; remove it or choose another name");
}

}  // namespace

Index Index::open(const std::filesystem::path& path, const Options& options) {
  return Index(std::make_unique<State>(path, options));
}

RepairReport Index::repair(const std::filesystem::path& path, const Options& options) {
  engine::LockedDirectory directory(backends::paths_for_writing(path),
                                    {.access = Access::read_write, .wait = options.wait});
  return engine::repair(directory, options.progress);
}

Index::Index(std::unique_ptr<State> state) : state_(std::move(state)) {}
Index::Index(Index&& other) noexcept = default;
Index& Index::operator=(Index&& other) noexcept = default;
Index::~Index() = default;

[[gnu::noinline]] void Internals::refuse_closed() {
  throw Error(ErrorCode::invalid_argument, {}, "the index is closed; open it again");
}

Index::State& Index::state() const {
  if (!state_) Internals::refuse_closed();
  return *state_;
}

void Index::close() {
  const std::unique_ptr<State> closing = std::move(state_);
  if (closing) closing->close();
}

[[gnu::flatten]] std::optional<std::string> Index::get(std::string_view key) const {
  return Internals::with_value(*this, key, [](std::string_view value) {
    if (value.data() == nullptr) return std::optional<std::string>();
    return with_constant_size(value, [](auto bytes) { return std::optional<std::string>(bytes); });
  });
}

[[gnu::flatten]] bool Index::contains(std::string_view key) const {
  return Internals::with_value(*this, key,
                               [](std::string_view value) { return value.data() != nullptr; });
}

std::uint64_t Index::size() const {
  return Internals::with_backend(
      *this, [](const Backend& backend, io::ThreadPins& /*pins*/) { return backend.size(); });
}

Stats Index::stats() const { return Internals::backend(*this)->stats(); }
CheckReport Index::check() const {
  return Internals::backend(*this)->check(state().options().progress);
}
void Index::warm() const { Internals::backend(*this)->warm(state().options().progress); }
bool Index::refresh() { return state().refresh(); }

std::optional<Deadline> Index::deadline(std::string_view key) const {
  return Internals::backend(*this)->deadline(key);
}

std::vector<std::optional<std::string>> Index::get_together(
    std::span<const std::string_view> keys) const {
  return Internals::backend(*this)->get_together(keys);
}

std::optional<Columns> Index::columns() const { return Internals::backend(*this)->columns(); }

void Index::backup(const std::filesystem::path& destination) const {
  const std::shared_ptr<const Backend> source = Internals::backend(*this);
  const Progress& progress = state().options().progress;
  engine::GenerationPlan plan = engine::GenerationPlan::first(source->settings());
  plan.columns = source->columns();
  engine::LockedDirectory directory({io::anchored(destination)}, {.access = Access::create_new},
                                    source->permissions_for_copy());
  engine::GenerationBuilder builder(directory, std::move(plan));
  copy_items(*source, part_of(progress, 0, 60), [&](const Item& item, Deadline deadline) {
    builder.add({item.key, item.value, deadline});
  });
  builder.build({.progress = part_of(progress, 60, 100)});
  builder.publish();
}

void Index::freeze(const std::filesystem::path& destination,
                   std::uint32_t bloom_bits_per_key) const {
  freeze_with(destination, {.bloom_bits_per_key = bloom_bits_per_key});
}

void Index::freeze_over(const std::filesystem::path& destination,
                        std::uint32_t bloom_bits_per_key) const {
  freeze_with(destination, {.bloom_bits_per_key = bloom_bits_per_key, .replace = true});
}

void Index::freeze_with(const std::filesystem::path& destination,
                        const FreezeOptions& options) const {
  const std::shared_ptr<const Backend> source = Internals::backend(*this);
  frozen::WriterSettings settings = settings_for_freezing(*source, options.compress);
  if (options.replace) {
    require_outside_indexes(destination);
    const std::optional<io::Permissions> replaced = permissions_of_replaced(destination);
    if (replaced) settings.permissions.value().narrow_to(*replaced);
    settings.if_taken = io::AtomicFile::IfTaken::replace;
  }
  frozen::Writer writer(destination, options.bloom_bits_per_key, settings);
  write_frozen(*source, state().options().progress, options.drop_deadlines, writer);
}

void Index::freeze_sharded(const std::filesystem::path& destination,
                           const ShardOptions& options) const {
  const std::shared_ptr<const Backend> source = Internals::backend(*this);
  sharded::Writer writer(destination, options, settings_for_freezing(*source, options.compress));
  write_frozen(*source, state().options().progress, options.drop_deadlines, writer);
}

}  // namespace hashdex
