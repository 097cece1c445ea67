#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "hashdex/batch.hpp"
#include "hashdex/columns.hpp"
#include "hashdex/error.hpp"
#include "hashdex/expiry.hpp"
#include "hashdex/export.h"
#include "hashdex/options.hpp"
#include "hashdex/reader.hpp"
#include "hashdex/reports.hpp"
#include "hashdex/transaction.hpp"

namespace hashdex {

/// A persistent map from byte strings to byte strings.
///
/// Threads: any number may call any members at once, except close, assignment and destruction.
/// Writes take turns. Reads take no lock, except for keys in the overflow store, and throw
/// ErrorCode::busy if the writer is stopped for seconds in the middle of a change. No call acts on
/// pthread_cancel.
///
/// Processes: one handle at a time may write, or any number that have Options::shared, and any
/// number read beside them. A forked child may go on with a shared handle. Any other it may
/// destroy, but it must open its own to use the index.
///
/// Durability: each write is one commit. A crash leaves a prefix of the commits, as Durability
/// says.
///
/// Errors: members throw Error, and a write that throws changes no key or value. Only a failed sync
/// leaves that in doubt; all handles then refuse writes until they are reopened.
class HASHDEX_API Index {
 public:
  /// Opens the index directory, the frozen file or the sharded dictionary at `path`, and recovers
  /// it after a crash.
  [[nodiscard]] static Index open(const std::filesystem::path& path, const Options& options = {});

  /// Rebuilds the table and the overflow store of an index that no writer has open. If records are
  /// damaged, saves all the others and keeps the damaged file. Uses `wait` and `progress`.
  static RepairReport repair(const std::filesystem::path& path, const Options& options = {});

  Index(Index&& other) noexcept;
  Index& operator=(Index&& other) noexcept;

  /// Closes the index, ignoring errors.
  ~Index();

  /// Aborts any transaction, syncs, and lets the next writer in. Even if it throws,
  /// the handle is closed: other members then throw ErrorCode::invalid_argument, as they do on a
  /// handle that was moved from.
  void close();

  /// If another index or frozen file has been renamed to the path, goes over to that one,
  /// read-only, and returns true. If that cannot be opened, it throws and stays with the old one.
  /// Readers, iterators and inspectors that were made earlier stay valid. A handle that writes
  /// cannot follow: it throws ErrorCode::io instead.
  bool refresh();

  /// Reads the whole index into the page cache, in large pieces. Many lookups do so by themselves,
  /// if it fits in memory; this spares the first ones their wait.
  void warm() const;

  /// A copy of the value. A Reader is faster for many lookups.
  [[nodiscard]] std::optional<std::string> get(std::string_view key) const;
  [[nodiscard]] bool contains(std::string_view key) const;

  /// Copies of the values, all as of one commit, however busy the writers are.
  [[nodiscard]] std::vector<std::optional<std::string>> get_together(
      std::span<const std::string_view> keys) const;

  /// When the key expires, which may be `never`. Nothing if it is absent.
  [[nodiscard]] std::optional<Deadline> deadline(std::string_view key) const;

  /// Those of the table that it was loaded from, if they were stored. Copies keep them.
  [[nodiscard]] std::optional<Columns> columns() const;

  /// Keys that have expired count until their space is reclaimed.
  [[nodiscard]] std::uint64_t size() const;
  [[nodiscard]] bool empty() const { return size() == 0; }
  [[nodiscard]] Reader reader() const;

  /// `for (auto [key, value] : index)` visits a snapshot; the loop may write to the index.
  [[nodiscard]] Iterator begin() const;
  [[nodiscard]] static std::default_sentinel_t end() noexcept { return {}; }

  /// Stores the value, replacing any value and deadline that the key had.
  void put(std::string_view key, std::string_view value);

  /// The same for a key that is to expire, as in `put_until(key, value, deadline_in(10min))`.
  void put_until(std::string_view key, std::string_view value, Deadline deadline);

  /// Changes when the key expires, and says whether it is present. `never` makes it permanent.
  bool set_deadline(std::string_view key, Deadline deadline);

  /// Stores the value if the key is absent, and says whether it did.
  bool insert(std::string_view key, std::string_view value);

  /// Removes the key, and says whether it was present.
  bool erase(std::string_view key);

  /// If the key's state is `expected`, makes it `desired` and returns true. Nullopt means absent.
  bool compare_exchange(std::string_view key, std::optional<std::string_view> expected,
                        std::optional<std::string_view> desired);

  /// Adds to a value that is a decimal integer, and returns the sum. An absent key counts as 0, and
  /// a deadline stays. Throws ErrorCode::invalid_argument for any other value, or an overflow.
  std::int64_t increment(std::string_view key, std::int64_t by = 1);

  /// For a thread that should not block: these do nothing, and return false or nullopt, where `put`
  /// and `erase` would first wait for another writer or for a sync.
  [[nodiscard]] bool try_put(std::string_view key, std::string_view value,
                             Deadline deadline = never);
  [[nodiscard]] std::optional<bool> try_erase(std::string_view key);

  /// Calls `work(transaction)`, commits, and returns the result. An exception aborts the
  /// transaction and passes through. Inside, a write to the index itself is an error.
  template <std::invocable<Transaction&> Work>
  auto transact(Work&& work) {
    Transaction transaction = begin_transaction();
    if constexpr (std::is_void_v<std::invoke_result_t<Work, Transaction&>>) {
      std::forward<Work>(work)(transaction);
      if (transaction.is_open()) transaction.commit();
    } else {
      auto result = std::forward<Work>(work)(transaction);
      if (transaction.is_open()) transaction.commit();
      return result;
    }
  }

  /// Waits for the writers' turn, which the transaction keeps until it ends.
  [[nodiscard]] Transaction begin_transaction();

  /// Applies the batch as one commit: neither a reader nor a crash ever exposes part of it. That
  /// takes about 40 bytes of memory for each put and erase; a Builder loads in bounded memory.
  void commit(const Batch& batch);

  /// Removes every key, as one synced commit, and frees their space. The settings stay.
  void clear();

  /// Makes every write so far survive power loss.
  void sync();

  /// Grows the table now, so that it holds `keys` without a rehash. A fixed table stays as it is.
  void reserve(std::uint64_t keys);

  /// Rehashes the table in place, purging tombstones and applying the fields of `changes` that are
  /// set. The new settings survive power loss.
  void rehash(const TableOptions& changes = {});

  /// Decides whether later writes compress their values. `compact` does the same to the others.
  void set_compression(bool compress);

  /// Reclaims the space of all dead and expired records, a segment at a time, sizes the table to
  /// the keys (unless it is fixed), and syncs. It works on a full disk. Readers and writers carry
  /// on.
  void compact();

  [[nodiscard]] Stats stats() const;

  /// Verifies every record, and that the table and the overflow store agree with the records.
  /// It needs scratch space for another table, in the index's directory or else in TMPDIR.
  [[nodiscard]] CheckReport check() const;

  /// Copies a snapshot to a new, compact and synced index at `destination`, which must not exist.
  /// Nobody gets access to a copy, of this kind or any other, who has none to the index.
  void backup(const std::filesystem::path& destination) const;

  /// Writes a snapshot as one immutable, synced file with a perfect hash, which `open` reads.
  /// `destination` must not exist. The file holds a Bloom filter if `bloom_bits_per_key` is not 0.
  /// It keeps the columns, and is compressed if the index is. A key with a deadline is refused.
  void freeze(const std::filesystem::path& destination, std::uint32_t bloom_bits_per_key = 0) const;

  /// The same, but a frozen file at `destination` is replaced, atomically. Handles that have it
  /// open keep it until their `refresh`; on NFS only those on this machine do (docs/sharding.md).
  /// `destination` must not lie inside an index or a sharded dictionary.
  void freeze_over(const std::filesystem::path& destination,
                   std::uint32_t bloom_bits_per_key = 0) const;

  /// Either of those, with a say on compression and deadlines.
  void freeze_with(const std::filesystem::path& destination, const FreezeOptions& options) const;

  /// These two only make the compiler warn of `freeze(path, true)`, which reads as "replace".
  [[deprecated(
      "this bool counts Bloom filter bits; to replace a file, call freeze_over(path)")]] void
  freeze(const std::filesystem::path& destination, std::same_as<bool> auto bits) const {
    freeze(destination, std::uint32_t{bits});
  }
  [[deprecated("this bool counts Bloom filter bits; pass a number, such as 10, or nothing")]] void
  freeze_over(const std::filesystem::path& destination, std::same_as<bool> auto bits) const {
    freeze_over(destination, std::uint32_t{bits});
  }

  /// Writes a snapshot as a sharded dictionary: a synced folder of frozen files, which `open` reads
  /// as one index. It appears whole or not at all, and meanwhile needs as much space again.
  void freeze_sharded(const std::filesystem::path& destination, const ShardOptions& options) const;

 private:
  friend class Internals;
  struct State;
  explicit Index(std::unique_ptr<State> state);
  [[nodiscard]] State& state() const;

  std::unique_ptr<State> state_;
};

}  // namespace hashdex
