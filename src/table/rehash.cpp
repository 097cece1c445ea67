#include "table/rehash.hpp"

#include <algorithm>
#include <chrono>
#include <vector>

#include "table/settle.hpp"

namespace hashdex::table {
namespace {

// Each comes to some tens of microseconds.
constexpr std::uint64_t groups_prepared_per_step = 1024;
constexpr std::uint64_t groups_swept_per_step = 256;
constexpr std::size_t links_per_step = 256;

Shape shape_of(const Layout& layout) { return {.layout = layout, .previous = {}, .filter = {}}; }

// Nothing that this changes is in use yet, so it needs no transaction.
void prepare(Editor& editor) {
  RehashState& state = editor.header().rehash;
  const Layout from = editor.placement().layout();
  const Layout to = state.target.load();
  if (!is_valid(to) || to.parity == from.parity || !editor.table().has_room_for(shape_of(to)))
    throw Damage(editor.table().file().path(), "its header is damaged");

  const std::span<Group> groups = editor.table().groups(to.group_count);
  const std::uint64_t begin = std::min(groups.size(), state.groups_prepared.peek());
  const std::uint64_t end = std::min(groups.size(), begin + groups_prepared_per_step);
  for (std::uint64_t index = begin; index < end; ++index) {
    const GroupNumber number{index};
    if (index >= from.group_count) {
      editor.table().make_empty(number, to.group_count);
    } else if (editor.group(number).collision_bits(to.parity) != 0) {
      groups[index].set_collision_bits(to.parity, 0, number);
    }
  }
  state.groups_prepared.store(end);
  if (end == groups.size()) editor.reshape({.layout = to, .previous = from, .filter = {}});
}

[[gnu::flatten]] void sweep_group(Editor& editor, GroupNumber number) {
  const Parity parity = editor.placement().parity();
  const Group& group = editor.group(number);
  if (const SlotSet tombstones = group.tombstones(); !tombstones.empty()) {
    editor.subtract(&Counts::tombstones, tombstones.size());
    editor.change_slot(number, *tombstones, [&](Group& changed) {
      for (const unsigned slot : tombstones) changed.set_empty(slot);
    });
  }
  for (const unsigned slot : unhandled_slots(group, parity)) {
    if (group.word(slot).parity() == parity) continue;  // It has been displaced meanwhile.
    editor.offer_savepoint();
    const Entry buffer = group.entry(slot);
    editor.change_slot(number, slot, [&](Group& changed) { changed.set_empty(slot); });
    settle(editor, buffer, Unhandled::displace);
  }
  editor.offer_savepoint();
}

// Where homes rise with the hash, growth moves entries up and shrinking moves them down. Sweeping
// against that direction finds their new groups swept already, so the spare buffer is seldom needed
// and memory is walked in order.
void sweep(Editor& editor) {
  SharedWord& groups_swept = editor.header().rehash.groups_swept;
  const std::uint64_t old_count = editor.finder().shape().previous.group_count;
  const bool downward =
      editor.placement().group_count() > old_count && !editor.placement().needs_key();
  const std::uint64_t end = std::min(old_count, groups_swept.peek() + groups_swept_per_step);
  editor.transact(Editor::Work::maintenance, [&] {
    editor.hide_from_readers();
    for (std::uint64_t count = groups_swept.peek(); count < end; ++count)
      sweep_group(editor, GroupNumber{downward ? old_count - 1 - count : count});
  });
  groups_swept.store(end);
}

void unchain(Editor& editor) {
  RehashState& state = editor.header().rehash;
  const std::uint64_t first = state.next_chained_fingerprint.peek();
  const std::vector<overflow::Link> links =
      editor.finder().chains().read({.first_hash = first}, links_per_step);
  editor.transact(Editor::Work::maintenance, [&] {
    editor.hide_from_readers();
    for (const overflow::Link& link : links) {
      editor.remove_link(link);
      settle(editor, {Fingerprint{link.first_hash}, link.reference}, Unhandled::pass);
    }
  });
  if (links.size() == links_per_step)
    return state.next_chained_fingerprint.store(std::max(links.back().first_hash, first + 1));
  state.is_preparing.store(0);
  editor.reshape(shape_of(editor.placement().layout()));
}

}  // namespace

void begin_rehash(Editor& editor, const log::ProbeScheme& scheme, std::uint64_t group_count) {
  HASHDEX_ASSERT(!is_rehashing(editor));
  const Layout from = editor.placement().layout();
  const Layout to{scheme, group_count, mix(from.salt + 1), other(from.parity)};
  editor.table().reserve(shape_of(to));
  // The filter lies where added groups go. This also takes up the file's mapping if that has moved.
  editor.reshape(shape_of(from));
  RehashState& state = editor.header().rehash;
  state.groups_prepared.store(0);
  state.groups_swept.store(0);
  state.next_chained_fingerprint.store(0);
  state.target.store(to);
  state.is_preparing.store(1);
}

void take_rehash_step(Editor& editor) {
  HASHDEX_ASSERT(is_rehashing(editor));
  const Shape& shape = editor.finder().shape();
  if (!shape.is_rehashing()) return prepare(editor);
  if (editor.header().rehash.groups_swept.peek() < shape.previous.group_count) return sweep(editor);
  unchain(editor);
}

void finish_rehash(Editor& editor) {
  while (is_rehashing(editor)) {
    take_rehash_step(editor);
    if (editor.is_shared() && editor.finder().previous()) pause_for_readers();
  }
}

// Sleeping would take several times as long as a step.
void pause_for_readers() {
  const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(3);
  while (std::chrono::steady_clock::now() < end) {
  }
}

}  // namespace hashdex::table
