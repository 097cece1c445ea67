#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "hashdex/index.hpp"
#include "support/model.hpp"

// Work on an index as plain data, so that one process can do it and another can tell what must have
// come of it.

namespace hashdex::test {

struct Write {
  std::string key;
  std::optional<std::string> value;  ///< Nullopt erases.
  Deadline deadline = never;         ///< Either long past or far off, so that no test waits.
};

enum class Action {
  open,
  commit,
  sync,
  close,
  compact,
  rehash,
  load,
  replace,
  repair,
  read,
  backup,
  clear,
  transact,  ///< Makes the writes in a transaction, after the step's transfer if it has one.
  compress,
  stop_compressing,
};

[[nodiscard]] std::string name_of(Action action);

/// Moves an amount between two keys whose values are decimal numbers.
struct Transfer {
  std::string from;
  std::string to;
  std::int64_t amount = 0;
};

struct Step {
  Action action = Action::open;
  /// Of a commit, where several make a batch, or of a load. Those of a compaction are committed by
  /// another thread between its steps.
  std::vector<Write> writes{};
  TableOptions changes{};  ///< Of a rehash.
  std::optional<Transfer> transfer{};
};

using Script = std::vector<Step>;

/// Puts of the keys numbered from `first`, with values of `value_bytes` or a little more.
[[nodiscard]] std::vector<Write> puts_of(std::size_t first, std::size_t count,
                                         std::size_t value_bytes = 0);
[[nodiscard]] std::vector<Write> erases_of(std::size_t first, std::size_t count);

/// The same writes, with a deadline.
[[nodiscard]] std::vector<Write> until(Deadline deadline, std::vector<Write> writes);
inline constexpr Deadline long_ago{std::chrono::hours(1)};
inline constexpr Deadline far_off{std::chrono::years(500)};

/// Puts of `count` values of about 300 bytes, alike enough for a dictionary to shrink them.
[[nodiscard]] std::vector<Write> compressible_puts(std::size_t first, std::size_t count);

/// A step for each write.
[[nodiscard]] Script one_by_one(const std::vector<Write>& writes);
[[nodiscard]] Script operator+(Script first, const Script& second);

/// Creates the index if need be, and goes on with commits and, now and then, anything else.
[[nodiscard]] Script random_script(std::mt19937_64& random, std::size_t step_count);

/// Gives some of the script's puts a deadline, and makes some of its commits transactions.
[[nodiscard]] Script with_deadlines_and_transactions(std::mt19937_64& random, Script script);

/// What an index should hold.
struct State {
  bool exists = false;
  Model model{};
  std::optional<std::uint32_t> probe_limit{};  ///< Stands for the settings, once a step has set it.
  std::optional<bool> compresses{};            ///< Likewise.
  std::map<std::string, Deadline> deadlines{};  ///< Of the keys in the model that have one.
  std::set<std::string> ever_expired{};  ///< `size` may count these until they are reclaimed.

  void apply(const Step& step);
  [[nodiscard]] State after(const Step& step) const;
};

/// Takes the steps, opening and closing the index as they need it.
class Player {
 public:
  Player(std::filesystem::path path, Options options);
  Player(const Player&) = delete;

  void play(const Step& step);
  void play(const Script& script);

  [[nodiscard]] std::optional<Index>& handle() { return index_; }

 private:
  Index& index();
  void close();
  void commit(const std::vector<Write>& writes);
  void transact(const Step& step);
  void commit_beside_compaction();
  void load(const Step& step);
  void read() const;

  std::filesystem::path path_;
  Options options_;
  std::vector<Write> beside_compaction_;
  std::optional<Index> index_;
};

/// Plays the script in a child process that is then killed.
void play_and_die(const std::filesystem::path& path, const Options& options, const Script& script);

/// Whether size, iteration, lookups, deadlines and `check` all agree with the state.
testing::AssertionResult is_in_state(const Index& index, const State& state);

/// Whether a read-only handle finds one of the states and passes `check`. `found` is set to what it
/// holds.
testing::AssertionResult reads_as_one_of(const std::filesystem::path& path,
                                         const std::vector<State>& states, State& found);

/// Whether a writer finds that state too, can change it, and leaves the index clean.
testing::AssertionResult takes_writes(const std::filesystem::path& path, const Options& options,
                                      const State& state);

}  // namespace hashdex::test
