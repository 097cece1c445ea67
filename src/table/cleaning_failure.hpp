#pragma once

#include "table/table_file.hpp"

// No caller hears of cleaning that fails. So the writer notes the failure in the
// table's header, where other handles and later writers find it. It goes when a segment has
// been dropped.

namespace hashdex::table {

/// All zeros if there is none.
[[nodiscard]] inline CleaningFailure cleaning_failure(const TableFile& table) {
  const CleaningFailure failure = table.header().cleaning_failure.load();
  return failure.checksum == hashing::header_checksum(failure) ? failure : CleaningFailure{};
}

inline void clear_cleaning_failure(const TableFile& table) {
  table.header().cleaning_failure.store({});
}

/// A long message loses its start, which is only the path.
inline void note_cleaning_failure(const TableFile& table, std::string_view message,
                                  std::uint64_t retry_dead_bytes) noexcept {
  CleaningFailure failure{retry_dead_bytes};
  message.remove_prefix(message.size() - std::min(message.size(), failure.text.size()));
  std::ranges::copy(message, failure.text.begin());
  failure.checksum = hashing::header_checksum(failure);
  table.header().cleaning_failure.store(failure);
}

}  // namespace hashdex::table
