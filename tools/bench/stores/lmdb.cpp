// LMDB, with the flags that lmdb.h offers for each use:
// - A load is one transaction, and all reads share one. Values are read in place in the mapping.
// - MDB_WRITEMAP spares a copy and a system call for each dirty page. Durable commits go without,
//   since syncing a few pages is quicker after a write than after a store to a mapping. So does
//   Tuning::plain.
// - MDB_NOSYNC for updates, which then survive the process but not power loss.
// - MDB_NORDAHEAD for random reads.

#include <lmdb.h>

#include <string>

#include "stores/adapter.hpp"

namespace bench {
namespace {

void check(int result) {
  if (result != MDB_SUCCESS) throw std::runtime_error(std::string("lmdb: ") + mdb_strerror(result));
}

bool found(int result) {
  if (result != MDB_NOTFOUND) check(result);
  return result == MDB_SUCCESS;
}

MDB_val to_lmdb(std::string_view text) { return {text.size(), const_cast<char*>(text.data())}; }

unsigned flags_for(Mode mode, Tuning tuning) {
  if (mode == Mode::read) return MDB_RDONLY | MDB_NORDAHEAD;
  if (mode == Mode::durable) return 0;
  return tuning == Tuning::plain ? MDB_NOSYNC : MDB_WRITEMAP | MDB_NOSYNC;
}

class Lmdb {
  using Environment = std::unique_ptr<MDB_env, decltype(&mdb_env_close)>;
  using Transaction = std::unique_ptr<MDB_txn, decltype(&mdb_txn_abort)>;

 public:
  Lmdb(const Setup& setup, Mode mode) : mode_(mode) {
    constexpr std::uint64_t spare_bytes = 64 << 20;
    MDB_env* environment = nullptr;
    check(mdb_env_create(&environment));
    environment_.reset(environment);
    check(
        mdb_env_set_mapsize(environment, 3 * setup.keys * (setup.value_bytes + 64) + spare_bytes));
    std::filesystem::create_directory(setup.path);
    check(mdb_env_open(environment, setup.path.c_str(), flags_for(mode, setup.tuning) | MDB_NOTLS,
                       0644));
    reading_ = begin(MDB_RDONLY);
    check(mdb_dbi_open(reading_.get(), nullptr, 0, &table_));
  }

  template <class Visit>
  void get(std::string_view key, Visit visit) {
    if (stale_) check(mdb_txn_renew(reading_.get()));
    stale_ = false;
    MDB_val wanted = to_lmdb(key);
    MDB_val value;
    if (found(mdb_get(reading_.get(), table_, &wanted, &value))) {
      visit({static_cast<const char*>(value.mv_data), value.mv_size});
    }
  }

  void put(std::string_view key, std::string_view value) {
    MDB_val new_key = to_lmdb(key);
    MDB_val new_value = to_lmdb(value);
    check(mdb_put(writing(), table_, &new_key, &new_value, 0));
    if (mode_ != Mode::load) commit();
  }

  bool erase(std::string_view key) {
    MDB_val wanted = to_lmdb(key);
    const bool erased = found(mdb_del(writing(), table_, &wanted, nullptr));
    commit();
    return erased;
  }

  void sync() {
    if (writing_) commit();
    check(mdb_env_sync(environment_.get(), 1));
  }

 private:
  Transaction begin(unsigned flags) {
    MDB_txn* transaction = nullptr;
    check(mdb_txn_begin(environment_.get(), nullptr, flags, &transaction));
    return {transaction, mdb_txn_abort};
  }

  // Also gives up the reading snapshot, which would keep pages from being reused.
  MDB_txn* writing() {
    if (!stale_) mdb_txn_reset(reading_.get());
    stale_ = true;
    if (!writing_) writing_ = begin(0);
    return writing_.get();
  }

  void commit() { check(mdb_txn_commit(writing_.release())); }

  Mode mode_;
  Environment environment_{nullptr, mdb_env_close};
  Transaction reading_{nullptr, mdb_txn_abort};
  Transaction writing_{nullptr, mdb_txn_abort};
  MDB_dbi table_ = 0;
  bool stale_ = false;
};

}  // namespace

std::unique_ptr<Store> make_lmdb(const Setup& setup) {
  return std::make_unique<Adapter<Lmdb>>(setup);
}

}  // namespace bench
