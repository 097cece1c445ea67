#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "engine/crash/disk.hpp"
#include "io/interceptor.hpp"
#include "support/script.hpp"

namespace hashdex::test {

/// A call that a writer is about to make.
struct Call {
  std::size_t step = 0;  ///< Counted through all the scripts of a rehearsal.
  io::Operation operation{};
  /// "index" for the index's directory, ".." for its parent, and "segment" or "attachment" for any
  /// of those.
  std::string file;

  friend bool operator==(const Call&, const Call&) = default;
};

enum class Fate {
  proceed,
  omit,    ///< A sync that reports success and does nothing.
  fail,    ///< For want of space.
  refuse,  ///< As a filesystem does that has no such call.
  kill,
};

using Director = std::function<Fate(const Call&)>;

/// A moment at which the power could fail.
struct Outage {
  Disk disk;
  std::vector<State> allowed;  ///< The last durable state, and all after it.
  std::string moment;
};

/// Plays scripts on ROOT/index, each in a child process that stops before every call that changes
/// the disk, and keeps an Outage for each sync, resize and rename and for the end.
class Rehearsal {
 public:
  /// What is in `root` is durable, and the index there is in that state.
  Rehearsal(const std::filesystem::path& root, Options options, const State& state = {});

  /// The child is killed at the end of the script, if not before. The page cache lives on.
  void play(const Script& script, const Director& director);

  /// Each step is taken by one of three shared writers. One that is killed leaves its turn to the
  /// others, which have the index open, and the script goes on.
  void play_in_turns(Script script, std::mt19937_64& random, const Director& director);

  [[nodiscard]] const std::vector<Outage>& outages() const { return outages_; }

 private:
  class Actor;

  bool play(const Script& script, std::size_t position, Actor& actor, const Director& director);
  void settle_doubt();
  void make_new_settings_durable();
  void note_outage(const std::string& moment);

  std::filesystem::path path_;
  Options options_;
  Disk disk_;
  std::vector<State> allowed_;
  std::size_t steps_begun_ = 0;
  std::vector<Outage> outages_;
};

}  // namespace hashdex::test
