#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string_view>
#include <vector>

#include "harness/rows.hpp"

namespace bench {

/// What a store is opened for. This sets the durability that all stores match.
enum class Mode {
  load,     ///< Create it for puts, which need not survive anything until sync() returns.
  read,     ///< Only look keys up.
  update,   ///< Each write is a commit that survives the process.
  shared,   ///< The same, while other processes may write too. Only hashdex and LMDB can.
  durable,  ///< Each write is a commit that survives power loss.
};

/// Scenarios that need another than the usual one say so. Each store's file says what it means
/// there.
enum class Tuning {
  usual,
  plain,       ///< Close to the peer's defaults.
  compressed,  ///< Values are compressed with Zstandard.
};

/// Where a store goes, and what it may know in advance to tune itself.
struct Setup {
  std::filesystem::path path;
  std::uint64_t keys = 0;
  std::size_t value_bytes = 0;
  bool random_keys = true;
  Tuning tuning = Tuning::usual;
};

enum class Action : std::uint8_t { get, put, erase };

/// An action for each row.
struct Script {
  Rows rows;
  std::vector<Action> actions{};
};

/// One call runs a whole loop and checks every answer, so no virtual call blurs a lookup.
class Store {
 public:
  virtual ~Store() = default;

  /// Closes the store first if it is open.
  virtual void open(Mode mode) = 0;
  virtual void close() = 0;

  virtual void put_all(const Rows& rows) = 0;
  /// The same, and returns the seconds that the slowest of the puts took.
  virtual double longest_put(const Rows& rows) = 0;
  virtual void play(const Script& script) = 0;
  virtual void sync() = 0;
  /// Does what the store's manual advises between a load and reading. It is not timed.
  virtual void settle() = 0;
  /// Ends the views that lookups have returned, as a program that runs for long does now and then.
  virtual void release_views() = 0;

  /// These look up the first `count` rows.
  virtual void expect_hits(const Rows& rows, std::size_t count) = 0;
  virtual void expect_misses(const Rows& rows, std::size_t count) = 0;
};

struct Kind {
  std::string_view name;
  std::string_view version{};
  std::unique_ptr<Store> (*make)(const Setup&) = nullptr;
  bool ours = false;
  bool slow = false;        ///< Is loaded once, and looks up a quarter of each sample.
  bool write_once = false;  ///< Has no Mode::update or Mode::durable.
  bool in_memory = false;
  Tuning tuning = Tuning::usual;

  [[nodiscard]] Kind tuned(Tuning new_tuning, std::string_view new_name) const {
    Kind kind = *this;
    kind.tuning = new_tuning;
    kind.name = new_name;
    return kind;
  }
};

inline constexpr std::string_view hashdex_by_puts = "hashdex";
inline constexpr std::string_view hashdex_in_bulk = "hashdex-bulk";

/// The two ways to fill a hashdex index, then the peers that were found at configure time.
[[nodiscard]] const std::vector<Kind>& all_kinds();
[[nodiscard]] const Kind& kind_named(std::string_view name);

std::unique_ptr<Store> make_hashdex(const Setup& setup);
std::unique_ptr<Store> make_hashdex_bulk(const Setup& setup);
std::unique_ptr<Store> make_hashdex_in_batches(const Setup& setup);
std::unique_ptr<Store> make_hashdex_frozen(const Setup& setup);
std::unique_ptr<Store> make_tinycdb(const Setup& setup);
std::unique_ptr<Store> make_tkrzw(const Setup& setup);
std::unique_ptr<Store> make_kyoto(const Setup& setup);
std::unique_ptr<Store> make_lmdb(const Setup& setup);
std::unique_ptr<Store> make_rocksdb(const Setup& setup);
std::unique_ptr<Store> make_sqlite(const Setup& setup);
std::unique_ptr<Store> make_absl(const Setup& setup);

/// Loading it builds an index and freezes that.
inline constexpr Kind frozen_kind{
    .name = "hashdex, frozen", .make = make_hashdex_frozen, .ours = true, .write_once = true};

}  // namespace bench
