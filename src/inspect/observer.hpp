#pragma once

#include <exception>
#include <vector>

#include "engine/reading/current_view.hpp"

namespace hashdex::inspect {

/// The table has changed its shape or lost its writer, so it takes a new Observer to go on.
struct Superseded : std::exception {};

/// Reads the parts of a table of one shape while a writer may be changing them. Each part is whole
/// by itself, but two parts may be of different commits. Reads throw Superseded or Damage.
class Observer {
 public:
  explicit Observer(engine::CurrentView& current)
      : start_(current.snapshot_with_records()),
        view_(std::make_shared<engine::View>(start_.view->table().detached(start_.log()),
                                             start_.view->shared_log(), 0)) {}

  [[nodiscard]] const engine::Snapshot& start() const { return start_; }
  [[nodiscard]] const table::Finder& finder() const { return view_->table().finder(); }

  /// An intact copy.
  [[nodiscard]] table::Group group(table::GroupNumber number) const;

  /// During a rehash, the slots that either layout has in the group.
  [[nodiscard]] std::vector<Slot> slots(table::GroupNumber number) const;

  /// A bad record is damage only if nothing has changed: a commit that fails takes its records
  /// back, and a later one may lie in a segment that this observer does not have.
  [[nodiscard]] std::string_view key_at(log::Reference reference) const;

  /// See Chains::read_after.
  [[nodiscard]] std::vector<overflow::Link> links_after(const overflow::Link* last) const;

  /// The steps that a lookup of the key takes.
  [[nodiscard]] table::Trace trace(std::string_view key) const;

 private:
  template <typename Read>
  auto unless_superseded(const Read& read) const;

  engine::Snapshot start_;
  std::shared_ptr<const engine::View> view_;  ///< Detached, so writers may come and go.
};

}  // namespace hashdex::inspect
