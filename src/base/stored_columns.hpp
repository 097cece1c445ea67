#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/bytes.hpp"
#include "hashdex/columns.hpp"

// The stored form of Columns is a list of fields. Each is a byte for its kind, a 32-bit length and
// that many bytes. A reader skips the kinds that it does not know, so a later release can add some.
// The file that holds the list gives it a length and a checksum.

namespace hashdex {

enum class ColumnField : std::uint8_t {
  key_name = 1,
  value_name = 2,
  json = 3,      ///< Empty; present for ValueEncoding::json.
  repeated = 4,  ///< Empty; present if Columns::repeated.
};

/// Empty for a Columns that is as constructed.
[[nodiscard]] inline std::string encode_columns(const Columns& columns) {
  std::string stored;
  const auto add = [&](ColumnField kind, std::string_view content) {
    stored += static_cast<char>(kind);
    stored += bytes_of(static_cast<std::uint32_t>(content.size()));
    stored += content;
  };
  for (const std::string& name : columns.key) add(ColumnField::key_name, name);
  for (const std::string& name : columns.value) add(ColumnField::value_name, name);
  if (columns.encoding == ValueEncoding::json) add(ColumnField::json, "");
  if (columns.repeated) add(ColumnField::repeated, "");
  return stored;
}

/// Nothing if a field is cut short.
[[nodiscard]] inline std::optional<Columns> decode_columns(std::string_view stored) {
  constexpr std::size_t header_bytes = sizeof(ColumnField) + sizeof(std::uint32_t);
  Columns columns;
  while (!stored.empty()) {
    if (stored.size() < header_bytes) return std::nullopt;
    const auto kind = load<ColumnField>(stored.data());
    const auto length = load<std::uint32_t>(stored.data() + sizeof kind);
    if (length > stored.size() - header_bytes) return std::nullopt;
    const std::string_view content = stored.substr(header_bytes, length);
    if (kind == ColumnField::key_name) columns.key.emplace_back(content);
    if (kind == ColumnField::value_name) columns.value.emplace_back(content);
    if (kind == ColumnField::json) columns.encoding = ValueEncoding::json;
    if (kind == ColumnField::repeated) columns.repeated = true;
    stored.remove_prefix(header_bytes + length);
  }
  return columns;
}

}  // namespace hashdex
