#pragma once

#include <cstddef>
#include <filesystem>
#include <ostream>
#include <string>
#include <vector>

#include "support/script.hpp"

namespace hashdex::test {

/// One step that is to meet faults, and what comes before it.
struct Situation {
  enum class Start { open, killed, table_lost, record_damaged };

  std::string name;
  Script before;
  Step step;
  Start start = Start::open;
  Durability durability = Durability::process;
  bool has_small_segments = false;
  bool compresses = false;

  friend std::ostream& operator<<(std::ostream& out, const Situation& situation) {
    return out << situation.name;
  }
};

/// Every kind of work that an index does.
[[nodiscard]] std::vector<Situation> situations();

/// A fault that comes later the larger its number is.
class Fault {
 public:
  virtual ~Fault() = default;
  virtual void arm(std::size_t number) = 0;

  /// Takes the fault away, and says whether it has struck.
  virtual bool lift(bool step_failed) = 0;

  [[nodiscard]] virtual ErrorCode code() const { return ErrorCode::no_space; }
  [[nodiscard]] virtual bool has_failed_a_sync() const { return false; }
  /// Whether that sync was of the index itself, so that its writers must stop.
  [[nodiscard]] virtual bool leaves_doubt() const { return false; }
  [[nodiscard]] virtual bool lets_readers_in() const { return false; }
};

/// Plays the situation afresh in `directory` for each number, until the fault comes too late.
/// Each time the step must succeed, or fail clearly, change nothing, and succeed when it is tried
/// again. Returns how often it failed.
std::size_t try_every_number(const Situation& situation, Fault& fault,
                             const std::filesystem::path& directory);

}  // namespace hashdex::test
