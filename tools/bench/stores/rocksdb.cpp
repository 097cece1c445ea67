// RocksDB, set up for point lookups on data that fits in memory:
// - PlainTable files, mapped and uncompressed, with a hash index on the whole key and a Bloom
//   filter stored in each. Its wiki advises them for data in memory; they need no block cache and
//   have no checksums. The memtable is a hash table too, with a filter of its own.
// - Reads take a PinnableSlice, which spares a copy where RocksDB can pin the value.
// - A load follows PrepareForBulkLoad, into a vector memtable with no write-ahead log, and ends
//   with a flush. The compaction that options.h advises afterwards is not counted.
// - Updates use the write-ahead log, which durable ones sync. Their `sync` syncs only that log.
//
// Tuning::plain is RocksDB's defaults, with block-based tables, a skip list that threads write at
// once and the default block cache, but without compression. Tuning::compressed adds Zstandard.

#include <rocksdb/db.h>
#include <rocksdb/memtablerep.h>
#include <rocksdb/slice_transform.h>
#include <rocksdb/table.h>

#include "stores/adapter.hpp"

namespace bench {
namespace {

void check(const rocksdb::Status& status) {
  if (!status.ok()) throw std::runtime_error("rocksdb: " + status.ToString());
}

rocksdb::Options block_based_options(Tuning tuning) {
  rocksdb::Options options;
  options.compression = tuning == Tuning::compressed ? rocksdb::kZSTD : rocksdb::kNoCompression;
  return options;
}

rocksdb::Options plain_table_options() {
  rocksdb::PlainTableOptions table;
  table.store_index_in_file = true;

  rocksdb::Options options;
  options.table_factory.reset(rocksdb::NewPlainTableFactory(table));
  options.prefix_extractor.reset(rocksdb::NewNoopTransform());
  options.allow_mmap_reads = true;
  options.compression = rocksdb::kNoCompression;
  options.allow_concurrent_memtable_write = false;  // Only the skip list supports it.
  return options;
}

rocksdb::Options options_for(Mode mode, Tuning tuning) {
  rocksdb::Options options =
      tuning == Tuning::usual ? plain_table_options() : block_based_options(tuning);
  options.create_if_missing = true;
  if (mode == Mode::load) {
    options.allow_concurrent_memtable_write = false;
    options.PrepareForBulkLoad();
    options.memtable_factory = std::make_shared<rocksdb::VectorRepFactory>();
  } else if (tuning == Tuning::usual) {
    options.memtable_factory.reset(rocksdb::NewHashLinkListRepFactory(1'000'000));
    options.memtable_prefix_bloom_size_ratio = 0.02;
  }
  return options;
}

class Rocksdb {
 public:
  Rocksdb(const Setup& setup, Mode mode) {
    writing_.disableWAL = mode == Mode::load;
    writing_.sync = mode == Mode::durable;
    const rocksdb::Options options = options_for(mode, setup.tuning);
    rocksdb::DB* database = nullptr;
    check(mode == Mode::read ? rocksdb::DB::OpenForReadOnly(options, setup.path, &database)
                             : rocksdb::DB::Open(options, setup.path, &database));
    database_.reset(database);
  }

  template <class Visit>
  void get(std::string_view key, Visit visit) {
    const auto status = database_->Get(reading_, database_->DefaultColumnFamily(), key, &value_);
    if (status.IsNotFound()) return;
    check(status);
    visit(value_.ToStringView());
    value_.Reset();
  }

  void put(std::string_view key, std::string_view value) {
    check(database_->Put(writing_, key, value));
  }

  // RocksDB deletes without looking, and is not made to look.
  bool erase(std::string_view key) {
    check(database_->Delete(writing_, key));
    return true;
  }

  void sync() { check(writing_.disableWAL ? database_->Flush({}) : database_->SyncWAL()); }
  void settle() { check(database_->CompactRange({}, nullptr, nullptr)); }

 private:
  std::unique_ptr<rocksdb::DB> database_;
  rocksdb::ReadOptions reading_;
  rocksdb::WriteOptions writing_;
  rocksdb::PinnableSlice value_;
};

}  // namespace

std::unique_ptr<Store> make_rocksdb(const Setup& setup) {
  return std::make_unique<Adapter<Rocksdb>>(setup);
}

}  // namespace bench
