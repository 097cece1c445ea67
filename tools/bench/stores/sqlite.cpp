// SQLite, with prepared statements, parameters bound without a copy, and no mutexes:
// - WITHOUT ROWID makes the table one B-tree instead of two. It suits small rows only.
// - An exclusive lock spares the system calls of locking, and a 2 GB cache holds a load's pages.
// - A load is one transaction with no journal. All reads share one, and go through a mapping.
// - Updates use the write-ahead log: synchronous = OFF survives the process, FULL power loss.

#include <sqlite3.h>

#include <string>

#include "stores/adapter.hpp"
#include "stores/sqlite_settings.hpp"

namespace bench {
namespace {

class Sqlite {
  using Database = std::unique_ptr<sqlite3, decltype(&sqlite3_close)>;
  using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

 public:
  Sqlite(const Setup& setup, Mode mode) : mode_(mode) {
    const int access =
        mode == Mode::read ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
    sqlite3* database = nullptr;
    const int result =
        sqlite3_open_v2(setup.path.c_str(), &database, access | SQLITE_OPEN_NOMUTEX, nullptr);
    database_.reset(database);
    check(result);
    configure(setup, mode);
    select_ = prepare("SELECT value FROM records WHERE key = ?");
    replace_ = prepare("REPLACE INTO records VALUES (?, ?)");
    delete_ = prepare("DELETE FROM records WHERE key = ?");
  }

  // Leaves the write-ahead log, which a read-only connection with an exclusive lock cannot open.
  ~Sqlite() {
    sqlite3_exec(database_.get(), "PRAGMA journal_mode = DELETE", nullptr, nullptr, nullptr);
  }

  template <class Visit>
  void get(std::string_view key, Visit visit) {
    bind(select_, 1, key);
    if (sqlite3_step(select_.get()) == SQLITE_ROW) {
      // Asking for a blob spares the copy that adds a terminator to text.
      const auto* bytes = static_cast<const char*>(sqlite3_column_blob(select_.get(), 0));
      visit({bytes, static_cast<std::size_t>(sqlite3_column_bytes(select_.get(), 0))});
    }
    check(sqlite3_reset(select_.get()));
  }

  void put(std::string_view key, std::string_view value) {
    bind(replace_, 1, key);
    bind(replace_, 2, value);
    run(replace_);
  }

  bool erase(std::string_view key) {
    bind(delete_, 1, key);
    run(delete_);
    return sqlite3_changes(database_.get()) == 1;
  }

  void sync() {
    if (mode_ == Mode::load) execute("COMMIT");
    if (mode_ == Mode::update) {
      execute("PRAGMA synchronous = FULL; PRAGMA wal_checkpoint; PRAGMA synchronous = OFF");
    }
  }

 private:
  void configure(const Setup& setup, Mode mode) {
    constexpr std::size_t small_row_bytes = 200;
    execute(sqlite::always);
    if (mode == Mode::load) {
      execute(sqlite::for_loading);
      execute("BEGIN");
      execute(setup.value_bytes < small_row_bytes ? sqlite::table_for_small_rows
                                                  : sqlite::table_for_large_rows);
      return;
    }
    execute("PRAGMA mmap_size = 2000000000");
    execute(mode == Mode::durable ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = OFF");
    execute(mode == Mode::read ? "BEGIN" : "PRAGMA journal_mode = WAL");
  }

  void check(int result) const {
    if (result == SQLITE_OK) return;
    throw std::runtime_error(std::string("sqlite: ") + sqlite3_errmsg(database_.get()));
  }

  void execute(const char* sql) const {
    check(sqlite3_exec(database_.get(), sql, nullptr, nullptr, nullptr));
  }

  [[nodiscard]] Statement prepare(const char* sql) const {
    sqlite3_stmt* statement = nullptr;
    check(sqlite3_prepare_v2(database_.get(), sql, -1, &statement, nullptr));
    return {statement, sqlite3_finalize};
  }

  void bind(const Statement& statement, int position, std::string_view text) const {
    check(sqlite3_bind_text(statement.get(), position, text.data(), static_cast<int>(text.size()),
                            SQLITE_STATIC));
  }

  // A reset reports the error of the step before it.
  void run(const Statement& statement) const {
    sqlite3_step(statement.get());
    check(sqlite3_reset(statement.get()));
  }

  Mode mode_;
  Database database_{nullptr, sqlite3_close};
  Statement select_{nullptr, sqlite3_finalize};
  Statement replace_{nullptr, sqlite3_finalize};
  Statement delete_{nullptr, sqlite3_finalize};
};

}  // namespace

std::unique_ptr<Store> make_sqlite(const Setup& setup) {
  return std::make_unique<Adapter<Sqlite>>(setup);
}

}  // namespace bench
