#include "overflow/store.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "base/arithmetic.hpp"
#include "base/assert.hpp"
#include "base/damage.hpp"
#include "io/backoff.hpp"
#include "io/directory.hpp"
#include "io/permissions.hpp"
#include "io/system_call.hpp"

namespace hashdex::overflow {
namespace {

using namespace std::chrono_literals;

constexpr io::LockByte turnstile_lock{0};
constexpr io::LockByte contents_lock{1};

// The label's key begins with a byte that puts it after those of all links.
constexpr char label_prefix = '\xff';

// Releases whatever locks are held on the file.
struct Unlock {
  void operator()(const io::OwnFile* file) const { file->unlock_all(); }
};
using HeldLocks = std::unique_ptr<const io::OwnFile, Unlock>;

std::uint64_t checksum_of(const io::File& file) {
  std::vector<char> piece(64 * kibibyte);
  std::uint64_t checksum = 0;
  std::uint64_t offset_bytes = 0;
  while (const std::size_t size = file.read(offset_bytes, piece)) {
    checksum = hashing::xxh3({piece.data(), size}, checksum);
    offset_bytes += size;
  }
  return checksum;
}

}  // namespace

Store::Store(std::filesystem::path path, io::Mode mode, const io::File& manifest,
             const log::Lineage& lineage, std::uint64_t table_id, Shared<FileSummary>& summary)
    : path_(std::move(path)),
      mode_(mode),
      manifest_(manifest),
      summary_(summary),
      label_key_(1, label_prefix) {
  label_key_.append(bytes_of(lineage)).append(bytes_of(table_id));
}

bool Store::is_open() const {
  const std::lock_guard guard(mutex_);
  return file_.has_value();
}

bool Store::verify() {
  if (!exists()) return true;
  const std::lock_guard lock(mutex_);
  open_file();
  const FileSummary summary = summary_.load();
  if (file_->file().size_bytes() != summary.size_bytes ||
      checksum_of(file_->file()) != summary.checksum) {
    file_.reset();
    throw Damage(path_, "it is not as the last writer left it");
  }
  try {
    if (!environment_) Environment(path_, io::Mode::read, summary.size_bytes);
    return true;
  } catch (const Error& error) {
    if (error.code() != ErrorCode::unsupported_version) throw;
    file_.reset();
    return false;
  }
}

void Store::store_checksum() {
  if (!exists()) return;
  const std::lock_guard lock(mutex_);
  open_file();
  summary_.store({file_->file().size_bytes(), serial_, checksum_of(file_->file())});
}

void Store::clear() { summary_.store({.serial = summary_.load().serial + 1}); }

void Store::visit(const Link& from, const Visitor& visitor, Caller caller) {
  if (!exists()) return;
  if (caller == Caller::writer) {
    const std::unique_lock lock = lock_before_readers();
    open_file();
    return read(from, visitor);
  }

  // A reader that finds the writer at work sleeps at once. Were it to spin, it would be back inside
  // before each commit, and take the processor from the writer besides.
  const auto start = std::chrono::steady_clock::now();
  for (; std::chrono::steady_clock::now() - start < 100ms; io::sleep_for(200us)) {
    if (writer_is_waiting_) continue;
    const std::lock_guard lock(mutex_);
    if (writer_is_waiting_) continue;
    open_file();
    if (io::is_in_the_way(file_->file(), turnstile_lock, io::Mode::read) ||
        !file_->try_lock(contents_lock, io::Mode::read))
      continue;
    const HeldLocks held(&*file_);
    return read(from, visitor);
  }
  // The caller knows the writer better, and tries again for as long as that shows signs of life.
  throw Error(ErrorCode::busy, path_,
              "a writer has it locked; try again when that goes on or ends");
}

void Store::read(const Link& from, const Visitor& visitor) {
  transact(io::Mode::read, false, [&](Environment::Transaction& transaction) {
    auto key = transaction.seek(bytes_of(key_of(from)));
    while (key && key->size() == sizeof(LinkKey) && visitor(link_of(*key)))
      key = transaction.next();
  });
}

std::unique_lock<io::Mutex> Store::lock_before_readers() {
  writer_is_waiting_ = true;
  std::unique_lock lock(mutex_);
  writer_is_waiting_ = false;
  return lock;
}

void Store::commit(const Changes& changes) {
  const std::unique_lock lock = lock_before_readers();
  const bool is_new = !exists();
  if (is_new) io::require_at_its_path(manifest_);
  try {
    is_new ? create_file() : open_file();
    const HeldLocks held(&*file_);
    lock_for_commit();
    io::perform(io::Operation::write, path_, "write", [&] {
      transact(io::Mode::write, is_new, [&](Environment::Transaction& transaction) {
        if (is_new) transaction.add(label_key_);
        for (const auto& [link, change] : changes) {
          const LinkKey key = key_of(link);
          change == Change::add ? transaction.add(bytes_of(key))
                                : transaction.remove(bytes_of(key));
        }
        transaction.commit();
      });
      return 0;
    });
  } catch (...) {
    environment_.reset();  // After some failures LMDB refuses all further work.
    if (is_new && file_) {
      io::discard(file_->file().path());
      file_.reset();
    }
    throw;
  }
  std::uint64_t size_bytes = std::max<std::uint64_t>(summary_.load().size_bytes, 1);
  try {
    size_bytes = file_->file().size_bytes();
  } catch (const std::exception&) {
    // The links are committed, so this must not be reported as failed.
  }
  summary_.store({.size_bytes = size_bytes, .serial = serial_});
}

// The turnstile keeps new readers out while those who are inside finish. Once one has failed to,
// the writes that have queued up meanwhile must not each wait for it as long again.
void Store::lock_for_commit() {
  const auto limit = std::chrono::steady_clock::now() - gave_up_at_ < 1s ? 5ms : 2000ms;
  io::Backoff backoff;
  for (const io::LockByte part : {turnstile_lock, contents_lock}) {
    for (; !file_->try_lock(part, io::Mode::write); backoff.wait()) {
      if (backoff.waited() < limit) continue;
      gave_up_at_ = std::chrono::steady_clock::now();
      throw Error(ErrorCode::busy, path_,
                  "a reader has stopped while it has this locked; resume or end that process, and "
                  "try again");
    }
  }
  gave_up_at_ = {};
}

void Store::sync() {
  if (!exists()) return;
  {
    const std::lock_guard lock(mutex_);
    open_file();
  }
  file_->file().sync();  // Only the writer replaces the file, so readers need not wait.
}

// The descriptor that a forked child inherits is of no use for locking, so it opens its own.
void Store::open_file() {
  const std::uint64_t serial = summary_.load().serial;
  if (file_ && !file_->is_inherited() && serial == serial_) return;
  environment_.reset();
  file_.reset();
  std::optional<io::File> file = io::File::open_if_present(path_, mode_);
  if (!file || !file->status().regular) throw Damage(path_, "it is missing");
  file_.emplace(std::move(*file));
  serial_ = serial;
}

void Store::create_file() {
  environment_.reset();
  file_.reset();
  const std::optional<io::File> earlier = io::File::open_if_present(path_, io::Mode::read);
  const io::Permissions permissions = io::Permissions::like(earlier ? *earlier : manifest_);
  const std::filesystem::path target = io::followed(path_);
  io::remove(target);
  file_.emplace(permissions.create(target));
  serial_ = summary_.load().serial;
}

// LMDB opens by name, and the store's own may have passed to the store of another table.
std::filesystem::path Store::name_of_open_file() const {
  if (const auto name = file_->file().present_name()) return *name;
  throw Damage(path_, "it was replaced while in use");
}

// Growing the map of an open environment can leave it unusable, so a larger one is opened instead.
template <typename Work>
void Store::transact(io::Mode mode, bool is_new, const Work& work) {
  HASHDEX_ASSERT(mode == io::Mode::read || mode_ == io::Mode::write);
  for (;;) {
    try {
      if (!environment_) {
        map_bytes_ = std::max(map_bytes_, round_up(2 * file_->file().size_bytes() + 1, mebibyte));
        Environment environment(name_of_open_file(), mode_, map_bytes_);
        if (!is_new &&
            Environment::Transaction(environment, io::Mode::read).seek(label_key_) != label_key_) {
          throw Damage(path_, "it belongs to another table");
        }
        environment_.emplace(std::move(environment));
      }
      Environment::Transaction transaction(*environment_, mode);
      return work(transaction);
    } catch (const MapTooSmall&) {
      environment_.reset();
      map_bytes_ *= 2;
    }
  }
}

}  // namespace hashdex::overflow
