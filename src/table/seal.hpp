#pragma once

#include "log/header.hpp"
#include "table/table_file.hpp"

// A table is clean or dirty. A clean one was closed properly: it is synced, and it has a seal,
// which is a checksum of its header that is repeated at the end of the file. So it can be trusted
// anywhere. A dirty one may have changes that never reached the disk, so it can be trusted only as
// long as the page cache in which it was changed.

namespace hashdex::table {

[[nodiscard]] bool is_clean(const TableFile& table);

/// Throws Damage unless the header, the filter and the end of a clean table match its seal.
void verify_seal(const TableFile& table);

/// Whether a dirty table was changed during this boot and in these very files.
[[nodiscard]] bool is_in_its_page_cache(const TableFile& table);

/// Writes the seal. The table is not clean until that is synced, the manifest has the same stamp,
/// and it is marked so.
void write_seal(const TableFile& table, log::Stamp stamp);
void mark_clean(const TableFile& table);

void mark_dirty(const TableFile& table);

/// Makes the mark durable, unless a broken seal shows that it is. Until then nothing else in the
/// table may change, the rest of the header included.
void sync_dirty_mark(const TableFile& table);

/// Makes a table that is marked dirty ready for changes.
void break_seal(const TableFile& table);

}  // namespace hashdex::table
