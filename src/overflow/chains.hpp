#pragma once

#include <cstddef>
#include <vector>

#include "overflow/link.hpp"
#include "overflow/store.hpp"

namespace hashdex::overflow {

/// The links in a store, together with changes that are not committed to it. The writer gathers one
/// transaction's changes here. A reader that recovers in its own memory never commits them.
/// Several threads may visit at once.
class Chains {
 public:
  /// Without a store, all links are kept in memory.
  explicit Chains(Store* store, Store::Caller caller = Store::Caller::reader)
      : store_(store), caller_(caller) {}

  void visit(const Link& from, const Visitor& visitor) const;

  /// The first links from `from` on, up to `most` of them.
  [[nodiscard]] std::vector<Link> read(const Link& from, std::size_t most) const;

  /// The first links after `last`, or from the start: few enough not to keep a commit waiting. Use
  /// it to read all the links beside a writer.
  [[nodiscard]] std::vector<Link> read_after(const Link* last) const {
    constexpr std::size_t most_links = 4096;
    if (last == nullptr) return read({}, most_links);
    return read({last->first_hash, last->second_hash, log::Reference(last->reference.bits() + 1)},
                most_links);
  }

  /// The link must be absent, and present, respectively.
  void add(const Link& link) { change(link, Change::add); }
  void remove(const Link& link) { change(link, Change::remove); }

  [[nodiscard]] std::size_t change_count() const { return changes_.size(); }
  void commit();
  void discard_changes() { changes_.clear(); }

 private:
  void change(const Link& link, Change change);

  Store* store_;
  Store::Caller caller_;
  Changes changes_;
};

}  // namespace hashdex::overflow
