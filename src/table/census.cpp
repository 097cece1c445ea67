#include "table/census.hpp"

namespace hashdex::table {

void Census::add(const overflow::Chains& chains) {
  for (auto links = chains.read_after(nullptr); !links.empty();
       links = chains.read_after(&links.back())) {
    for (const overflow::Link& link : links) add(link);
  }
}

void Census::add(const TableFile& table, const Shape& shape) {
  const std::span<const Group> groups = table.groups(shape.group_count());
  io::ReadAhead read_ahead(table.file(), header_bytes + groups.size_bytes());
  for (std::uint64_t index = 0; index < groups.size(); ++index) {
    // The processor's own prefetching stops at the end of each page.
    __builtin_prefetch(groups.data() + index + page_bytes / sizeof(Group));
    read_ahead.reach(index * sizeof(Group));
    const Group& group = groups[index];
    const SlotSet live = group.live();
    bool has_foreign = false;
    // Which slots are live is beyond prediction, so this does without branches.
#pragma GCC unroll 6
    for (unsigned slot = 0; slot < Group::slot_count; ++slot) {
      const bool is_live = live.contains(slot);
      const Group::Word word = group.word(slot);
      keys += std::uint64_t{is_live};
      digest += std::uint64_t{is_live} * digest_term(word.reference());
      has_foreign |= is_live && word.parity() != shape.layout.parity;
    }
    if (!group.is_intact(GroupNumber{index}) || (has_foreign && !shape.is_rehashing()))
      throw table.damage_at(GroupNumber{index});
    if (const SlotSet marks = group.tombstones(); !marks.empty()) tombstones += marks.size();
  }
}

}  // namespace hashdex::table
