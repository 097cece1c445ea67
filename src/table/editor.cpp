#include "table/editor.hpp"

#include "base/thresholds.hpp"

namespace hashdex::table {

Editor::Editor(TableFile& table, const std::shared_ptr<const log::Log>& log, Visibility visibility)
    : table_(table),
      header_(table.header()),
      log_(log),
      visibility_(visibility),
      chains_(table.store(), overflow::Store::Caller::writer),
      journal_(header_) {
  reload();
}

bool Editor::reload() {
  HASHDEX_ASSERT(!in_transaction_);
  counts_ = header_.counts();
  journal_.reload();
  if (finder_ && header_.shape_version.load() == shape_version_) return false;
  // A private copy still shows what a writer does to the pages that this process has not changed.
  const std::optional<VersionedShape> shape = table_.read_shape();
  if (!shape) throw Damage(table_.file().path(), "its header is damaged");
  adopt(*shape);
  return true;
}

void Editor::reshape(const Shape& shape) {
  HASHDEX_ASSERT(TableFile::bytes_for(shape) <= table_.mapping().bytes().size());
  transact(Work::maintenance, [&] {
    for (const SharedWord& word : header_.shape.words()) journal_.save(word);
    table_.write_shape(shape);
  });
  adopt({shape, header_.shape_version.load()});
}

void Editor::allow_sparse_writes(std::uint64_t count) {
  const std::uint64_t table_bytes = groups_.size_bytes();
  if (table_bytes < thresholds.sparse_table_bytes) return;
  sparse_writes_ = std::min(sparse_writes_ + count, 256 + table_bytes / (256 * kibibyte));
}

void Editor::adopt(const VersionedShape& shape) {
  finder_ = Finder(table_, shape.shape, chains_, log_->secret());
  shape_version_ = shape.version;
  groups_ = finder_->groups();
}

void Editor::hide_from_readers() {
  HASHDEX_ASSERT(in_transaction_);
  make_odd(Activity::moves);
  // Maintenance changes no key's value, so hits stay true during it.
  if (work_ != Work::maintenance) make_odd(Activity::batches);
}

// The kernel may copy the bytes in any order, so readers must not look meanwhile.
void Editor::write_group(GroupNumber number, const Group& group) {
  hide_from_readers();
  table_.file().write(position_of(number), bytes_of(group));
  --sparse_writes_;
}

void Editor::roll_back() noexcept {
  if (visibility_ != Visibility::shared) return;
  journal_.roll_back(groups_);
  chains_.discard_changes();
  counts_ = work_ == Work::record ? header_.counts() : counts_before_;
  end();
}

void Editor::make_odd(std::uint64_t counter) {
  const std::uint64_t word = header_.activity.peek();
  if ((word & counter) == 0) header_.activity.store(Activity::raised(word, counter));
}

void Editor::let_readers_in() {
  for (const std::uint64_t counter : {Activity::moves, Activity::batches}) {
    const std::uint64_t word = header_.activity.peek();
    if ((word & counter) != 0) header_.activity.store(Activity::raised(word, counter));
  }
}

overflow::Link Editor::link_of(const Entry& entry) const {
  return finder_->link(entry, key_of(entry));
}

void Editor::add_link(const overflow::Link& link) {
  HASHDEX_ASSERT(in_transaction_);
  before_link_change(link, overflow::Change::add);
  chains_.add(link);
  ++counts_.chained;
  hashing::BloomFilter(finder_->filter()).add(link.second_hash);
  header_.filter_additions.add(1);
}

void Editor::remove_link(const overflow::Link& link) {
  HASHDEX_ASSERT(in_transaction_);
  before_link_change(link, overflow::Change::remove);
  chains_.remove(link);
  subtract(&Counts::chained, 1);
}

// A savepoint within the transaction would count links that are not in the store yet.
void Editor::before_link_change(const overflow::Link& link, overflow::Change change) {
  if (work_ != Work::record) return journal_.give_up();
  journal_.save(link, change);
}

std::string_view Editor::key_of(const Entry& entry) const {
  return log_->key_at(entry.reference).record.key;
}

void Editor::throw_damage(GroupNumber number) const { throw table_.damage_at(number); }

void Editor::throw_wrong_counts() const {
  throw Damage(table_.file().path(), "its counts disagree with its groups and chains");
}

}  // namespace hashdex::table
