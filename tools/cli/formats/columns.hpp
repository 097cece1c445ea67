#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/reading.hpp"

namespace hashdex::formats {

/// Positions from 0.
struct Selection {
  std::vector<std::size_t> keys;
  std::vector<std::size_t> values;

  [[nodiscard]] bool is_key(std::size_t column) const {
    return std::ranges::find(keys, column) != keys.end();
  }
};

/// Resolves the key and value columns of `options` among `names`, where an unnamed column is
/// empty. By default the key is `default_key` and the values are the others of the first
/// `used_columns`. Throws FormatError, listing the real names, for an unknown or ambiguous one.
[[nodiscard]] Selection select_columns(std::span<const std::string> names, std::size_t used_columns,
                                       std::size_t default_key, const ReadOptions& options);

/// Whether `options` asks for a column by name, and `names` has all that it asks for.
[[nodiscard]] bool has_named_columns(std::span<const std::string> names,
                                     const ReadOptions& options);

/// The word by which --key or --value finds the column: its name if that will do, or its number.
[[nodiscard]] std::string column_word(std::span<const std::string> names, std::size_t column);

/// For a row that lacks its key: --key with each of the first few columns that it does fill.
[[nodiscard]] Remedies other_keys(std::span<const std::string> names,
                                  std::span<const std::string_view> fields,
                                  const Selection& selection);

/// Tells the listener which columns were taken.
void announce(const Selection& selection, std::span<const std::string> names, ValueFormat format,
              Listener& listener);

/// Makes one key of a row's key columns: one as it is, several as a CSV row.
class KeyJoiner {
 public:
  explicit KeyJoiner(const Selection& selection) : columns_(selection.keys) {}

  /// Empty if all those columns are empty or missing. The result lasts until the next call.
  [[nodiscard]] std::string_view join(std::span<const std::string_view> fields) {
    if (columns_.size() > 1) return join_several(fields);
    return columns_[0] < fields.size() ? fields[columns_[0]] : "";
  }

 private:
  std::string_view join_several(std::span<const std::string_view> fields);

  std::vector<std::size_t> columns_;
  std::string joined_;
};

/// Makes one value of a row's value columns.
class ValueJoiner {
 public:
  ValueJoiner(const Selection& selection, std::span<const std::string> names, ValueFormat format);

  /// A column past the end of `fields` is empty. The result lasts until the next call.
  [[nodiscard]] std::string_view join(std::span<const std::string_view> fields) {
    if (only_column_ < fields.size()) return fields[only_column_];
    return join_several(fields);
  }

  /// The same, followed by the fields from `first_extra` on that are no part of the key.
  [[nodiscard]] std::string_view join_with_extras(std::span<const std::string_view> fields,
                                                  std::size_t first_extra);

 private:
  std::string_view join_several(std::span<const std::string_view> fields);

  Selection selection_;
  std::size_t only_column_;  ///< Past any row unless one column is stored as it is.
  ValueFormat format_;
  std::vector<std::string> json_names_;
  std::set<std::string> taken_names_;
  std::string joined_;
};

}  // namespace hashdex::formats
