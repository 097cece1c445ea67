#include <unordered_map>

#include "engine/reading/reports.hpp"
#include "log/scanner.hpp"

namespace hashdex::engine {
namespace {

struct KeyState {
  std::optional<std::string> value;
  Deadline deadline = never;
};
using KeyStates = std::unordered_map<std::string_view, KeyState>;

KeyState state_from(const log::Log& log, const log::Record& record) {
  compression::Arena arena;
  return {std::string(log.value_of(record, arena)), record.deadline};
}

// Returns false if the commits since the first snapshot are no longer in the log.
bool try_to_catch_up(const Snapshot& first, const Snapshot& last, KeyStates& states) try {
  const log::Log& log = last.log();
  if (log.header().lineage != first.log().header().lineage || !log.holds(first.counts.applied_end))
    return false;
  log::Scanner scanner(log, first.counts.applied_end, last.counts.applied_end);
  for (log::Located later; scanner.next(later);) {
    const auto state = states.find(later.record.key);
    if (state == states.end()) continue;
    state->second = later.record.tombstone ? KeyState{} : state_from(log, later.record);
  }
  if (!scanner.at_end()) throw scanner.damage();
  return true;
} catch (const Damage&) {
  if (last.view->table().has_its_files()) throw;
  return false;
}

}  // namespace

// Each lookup gives its key's state at some commit between two snapshots. The log between those
// then says which of the keys have changed up to the second. So nothing is tried again because a
// writer was busy, however often it changes these very keys.
std::vector<std::optional<std::string>> get_together(CurrentView& current,
                                                     std::span<const std::string_view> keys) {
  KeyStates states;
  for (bool is_done = false; !is_done;) {
    const Snapshot first = current.snapshot();
    for (const std::string_view key : keys) {
      states[key] = current.ask([&](const View& view) -> std::optional<KeyState> {
        const std::optional<table::Lookup> lookup = view.find_stored(key);
        if (!lookup) return std::nullopt;
        return lookup->found() ? state_from(view.log(), lookup->record) : KeyState{};
      });
    }
    is_done = try_to_catch_up(first, current.snapshot(), states);
  }

  const Deadline now = wall_clock();
  std::vector<std::optional<std::string>> values;
  values.reserve(keys.size());
  for (const std::string_view key : keys) {
    const KeyState& state = states.at(key);
    values.push_back(state.deadline > now ? state.value : std::nullopt);
  }
  return values;
}

}  // namespace hashdex::engine
