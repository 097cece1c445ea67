#include "table/finder.hpp"

namespace hashdex::table {

namespace {

using Result = Step::Result;

Result result_at(const Position& end) { return end.found() ? Result::found : Result::not_here; }

}  // namespace

Finder::Finder(const TableFile& table, const Shape& shape, const overflow::Chains& chains,
               const hashing::Secret& secret)
    : groups_(table.groups(shape.group_count())),
      secret_(secret),
      placement_(shape.layout, secret_),
      has_fast_path_(placement_.is_default() && hashing::has_crc32c_instruction),
      shape_(shape),
      filter_(table.filter(shape)),
      table_(&table),
      chains_(&chains) {
  if (shape.is_rehashing()) previous_.emplace(shape.previous, secret_);
}

template <typename Matcher>
Position Finder::search(std::string_view key, Fingerprint fingerprint, const Matcher& matcher,
                        Trace* trace) const {
  if (trace != nullptr) trace->clear();

  bool may_be_chained = false;
  for (const Placement* placement : {&placement_, previous_ ? &*previous_ : nullptr}) {
    if (placement == nullptr) break;
    const Position end = walk(*placement, fingerprint, key, matcher, trace);
    if (end.outcome == Outcome::unsure) throw table_->damage_at(end.group);
    if (trace != nullptr && end.outcome != Outcome::past_limit)
      trace->back().result = result_at(end);
    if (end.found()) return end;
    may_be_chained |= end.outcome == Outcome::past_limit;
  }

  Position end;
  if (!may_be_chained) return end;
  const overflow::Link first = link({fingerprint, Reference{}}, key);
  const bool passes_filter = filter_.may_contain(first.second_hash);
  if (trace != nullptr && shape_.filter.key_capacity != 0) {
    trace->push_back({Step::Place::filter, passes_filter ? Result::go_on : Result::not_here});
  }
  if (!passes_filter) return end;
  chains_->visit(first, [&](const overflow::Link& link) {
    if (link.first_hash != first.first_hash || link.second_hash != first.second_hash) return false;
    if (matcher(link.reference)) end = {.outcome = Outcome::in_chain, .reference = link.reference};
    return !end.found();
  });
  if (trace != nullptr) trace->push_back({Step::Place::overflow, result_at(end)});
  return end;
}

Lookup Finder::find(const log::Log& log, std::string_view key, log::KeyHash hash, Needs needs,
                    Trace* trace) const {
  log::Located located;
  const auto has_key = [&](Reference reference) {
    located = needs == Needs::key ? log.key_at(reference) : log.at(reference, table_->is_cold());
    return located.record.key == key;
  };
  const Position position = search(key, fingerprint_of(hash), has_key, trace);
  return position.found() ? Lookup{position, located.record, located.size_bytes} : Lookup{position};
}

Lookup Finder::find_beyond_plain(const log::Log& log, std::string_view key,
                                 log::KeyHash hash) const {
  Lookup lookup{has_fast_path_ ? try_locate(fingerprint_of(hash)) : Position{Outcome::unsure}};
  if (lookup.outcome != Outcome::in_slot ||
      !log.windows().read(lookup.reference, key, hash, lookup.record))
    return find(log, key, hash);
  lookup.size_bytes = lookup.record.size_bytes();
  return lookup;
}

Position Finder::find_entry_by_any_means(const log::Located& located) const {
  const auto is_its_entry = [&](Reference reference) { return reference == located.reference; };
  return search(located.record.key, fingerprint_of(located.hash), is_its_entry, nullptr);
}

}  // namespace hashdex::table
