#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "cli/sorting/sorter.hpp"
#include "cli/system/spill_file.hpp"
#include "hashdex/builder.hpp"
#include "hashdex/index.hpp"

namespace hashdex::cli {

/// Gathers all values of each key, in the order of their coming, into a JSON array. It sorts the
/// records to bring them together, so it holds only one key's values at a time.
class ValueLists {
 public:
  /// `values_are_json` makes each value an element as it is, rather than a string. The values that
  /// `earlier` holds come first: the elements of an array, or anything else as a string.
  ValueLists(bool values_are_json, std::optional<Index> earlier);

  /// Throws FormatError for a value that JSON cannot hold.
  void add(std::string_view key, std::string_view value, std::uint64_t line);

  /// Gives the builder each key with its array. Call it once, after the last `add`.
  void finish(Builder& builder, Deadline deadline = never);

 private:
  /// Without the closing bracket.
  [[nodiscard]] std::string start_list(std::string_view key);

  bool values_are_json_;
  std::optional<Index> earlier_;
  SpillFile spill_;
  sorting::Sorter sorter_;
};

}  // namespace hashdex::cli
