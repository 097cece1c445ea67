#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.hpp"
#include "hashdex/index.hpp"

// The columns that an index keeps, and the way from its records back to rows.
namespace hashdex::cli {

/// What a load with those arguments stores, for the names that Listener::on_columns gives.
[[nodiscard]] Columns columns_from(std::span<const std::string> names, const Arguments& arguments);

/// Whether they differ at most in the case and the padding of their names.
[[nodiscard]] bool are_alike(const Columns& one, const Columns& other);

struct Cell {
  std::string text{};
  std::string json{};  ///< As it was typed, if the value is a JSON object; otherwise empty.
};

using Cells = std::vector<Cell>;

/// Splits the records of an index into cells: those of the key, and then those of the value.
class RowSplitter {
 public:
  /// Throws Failure if the index, which the user calls `path`, has no columns.
  RowSplitter(const Index& index, const std::string& path);

  [[nodiscard]] const Columns& columns() const { return columns_; }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  /// The position in a row. Throws Failure, with the names that there are, for an unknown one.
  [[nodiscard]] std::size_t find(const std::string& name) const;

  /// One row, unless Columns::repeated. Throws Failure for a record that does not fit the columns.
  [[nodiscard]] std::vector<Cells> split(std::string_view key, std::string_view value) const;

  [[nodiscard]] std::string as_object(const Cells& row) const;

 private:
  Columns columns_;
  std::vector<std::string> names_;
};

/// Appends `"name":cell`. As in a dump, bytes that are not UTF-8 go in hexadecimal to `name_hex`.
void append_cell_member(std::string& out, const std::string& name, const Cell& cell);

}  // namespace hashdex::cli
