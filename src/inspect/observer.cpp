#include "inspect/observer.hpp"

namespace hashdex::inspect {

// `read` returns nothing if the view cannot answer any more. An error may be down to files that
// have been replaced, which the detached view does not notice.
template <typename Read>
auto Observer::unless_superseded(const Read& read) const {
  try {
    if (auto answer = read()) return std::move(*answer);
  } catch (const Error&) {
    if (start_.view->table().is_current()) throw;
  }
  throw Superseded();
}

table::Group Observer::group(table::GroupNumber number) const {
  const auto copy_group = [&] {
    table::Group copy;
    copy.assign(finder().groups()[index_of(number)]);
    if (!copy.is_intact(number)) throw finder().table().damage_at(number);
    return view_->table().is_current() ? std::optional(copy) : std::nullopt;
  };
  return unless_superseded([&] { return view_->table().retry(copy_group); });
}

std::vector<Slot> Observer::slots(table::GroupNumber number) const {
  const table::Group copy = group(number);
  Slot blank{.group = index_of(number)};
  std::size_t slot_count = 0;
  for (const table::Layout* layout : {&finder().shape().layout, &finder().shape().previous}) {
    if (index_of(number) >= layout->group_count) continue;
    slot_count = std::max<std::size_t>(slot_count, layout->scheme.group_size);
    blank.collision |= copy.collision_bits(layout->parity) != 0;
  }

  std::vector<Slot> slots(slot_count, blank);
  for (unsigned slot = 0; slot < slot_count; ++slot) {
    if (copy.tombstones().contains(slot)) slots[slot].state = Slot::State::tombstone;
    if (!copy.live().contains(slot)) continue;
    slots[slot].state = Slot::State::live;
    slots[slot].key = key_at(copy.word(slot).reference());
  }
  return slots;
}

std::string_view Observer::key_at(log::Reference reference) const {
  try {
    return view_->log().key_at(reference).record.key;
  } catch (const Error&) {
    if (!start_.is_unchanged() && start_.log().offset_of(reference) >= start_.counts.applied_end)
      throw Superseded();
    throw;
  }
}

std::vector<overflow::Link> Observer::links_after(const overflow::Link* last) const {
  const auto read_links = [&] { return std::optional(finder().chains().read_after(last)); };
  return unless_superseded([&] { return view_->table().retry(read_links); });
}

table::Trace Observer::trace(std::string_view key) const {
  table::Trace steps;
  std::ignore = unless_superseded([&] { return view_->find_stored(key, &steps); });
  return steps;
}

}  // namespace hashdex::inspect
