#include "cli/formats/encoding/archive.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "cli/formats/encoding/padding.hpp"
#include "cli/formats/text/escape.hpp"
#include "cli/formats/text/lines.hpp"

namespace hashdex::formats {
namespace {

using Kind = ArchiveSource::Kind;

/// In the order of Kind.
constexpr std::array<std::string_view, 4> archive_kind_names = {"xz", "bzip2", "ZIP", "tar"};

std::string_view name_of(Kind kind) {
  return archive_kind_names.at(static_cast<std::size_t>(kind));
}

/// Returns false if this libarchive would have to start another program for it.
bool enable(archive* reader, Kind kind) {
  if (kind == Kind::zip) return archive_read_support_format_zip_streamable(reader) == ARCHIVE_OK;
  if (kind == Kind::tar) return archive_read_support_format_tar(reader) == ARCHIVE_OK;
  archive_read_support_format_raw(reader);
  archive_read_support_format_empty(reader);
  const auto support =
      kind == Kind::xz ? archive_read_support_filter_xz : archive_read_support_filter_bzip2;
  return support(reader) == ARCHIVE_OK;
}

/// A record of the directory that ends a ZIP archive: a fixed part, which holds the 16-bit lengths
/// of the parts after it.
struct ZipRecord {
  std::string_view signature;
  std::size_t fixed_bytes;
  std::size_t lengths_offset;
  std::size_t length_fields;
};

constexpr auto zip_records = std::to_array<ZipRecord>({
    {"PK\x01\x02", 46, 28, 3},  // A file.
    {"PK\x05\x05", 6, 4, 1},    // A digital signature.
    {"PK\x06\x06", 12, 4, 1},   // ZIP64's end of the directory.
    {"PK\x06\x07", 20, 0, 0},   // Where that is.
    {"PK\x05\x06", 22, 20, 1},  // The end, with a comment.
});

bool is_finder_data(std::string_view path) {
  const std::string_view name = path.substr(path.rfind('/') + 1);
  return path.starts_with("__MACOSX/") || name == ".DS_Store" || name.starts_with("._");
}

bool is_workbook_part(std::string_view path) {
  return path == "[Content_Types].xml" || path == "mimetype" || path.starts_with("_rels/") ||
         path.starts_with("docProps/") || path.starts_with("xl/");
}

}  // namespace

std::optional<Kind> ArchiveSource::recognize(std::string_view head) {
  using namespace std::string_view_literals;
  const auto has_at = [head](std::size_t offset, std::string_view magic) {
    return head.substr(std::min(offset, head.size())).starts_with(magic);
  };
  if (has_at(0, "\xFD\x37\x7A\x58\x5A\0"sv)) return Kind::xz;
  if (has_at(0, "BZh") && (has_at(4, "1AY&SY") || has_at(4, "\x17\x72\x45\x38\x50\x90"))) {
    return Kind::bzip2;
  }
  if (has_at(0, "PK\x03\x04")) return Kind::zip;
  if (has_at(257, "ustar\0"sv) || has_at(257, "ustar  \0"sv)) return Kind::tar;
  return std::nullopt;
}

ArchiveSource::ArchiveSource(Window& packed, Kind kind)
    : packed_(packed), kind_(kind), reader_(archive_read_new(), archive_read_free) {
  if (!reader_) throw std::bad_alloc();
  if (!enable(reader_.get(), kind)) {
    throw FormatError(fmt::format("this system's libarchive cannot read {} data; unpack it first",
                                  name_of(kind)));
  }
  if (archive_read_open(reader_.get(), this, nullptr, supply, nullptr) != ARCHIVE_OK) fail();
  const std::optional<std::string> name = next_file();
  if (!name && holds_files())
    throw FormatError(fmt::format("the {} archive holds no file", name_of(kind)));
  if (!name) check_end();
  file_name_ = name.value_or("");
  if (is_workbook_part(file_name_)) {
    throw FormatError("this is a workbook (.xlsx, .ods), a binary file; save it as CSV");
  }
}

ssize_t ArchiveSource::supply(archive* /*reader*/, void* self, const void** bytes) noexcept {
  auto& source = *static_cast<ArchiveSource*>(self);
  try {
    source.consume_used_bytes();
    Window& packed = source.packed_;
    while (packed.bytes().size() == source.lent_bytes_ && !packed.complete()) packed.extend();
    std::string_view piece = packed.bytes().substr(source.lent_bytes_);
    source.lent_bytes_ += piece.size();
    // xz takes zeros after a stream only in fours.
    if (piece.empty() && source.kind_ == Kind::xz &&
        !std::exchange(source.has_added_padding_, true)) {
      piece = {"\0\0\0", (4 - (source.consumed_bytes_ + source.lent_bytes_) % 4) % 4};
    }
    *bytes = piece.data();
    return std::ssize(piece);
  } catch (...) {
    source.supply_failure_ = std::current_exception();
    return ARCHIVE_FATAL;
  }
}

std::optional<std::string> ArchiveSource::next_file() {
  for (archive_entry* entry = nullptr;;) {
    const int status = archive_read_next_header(reader_.get(), &entry);
    if (status == ARCHIVE_EOF) return std::nullopt;
    // It warns of a name that the locale cannot spell.
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) fail();
    const char* const name = archive_entry_pathname(entry);
    const std::string path = name == nullptr ? "?" : name;
    if (archive_entry_filetype(entry) != AE_IFDIR && !is_finder_data(path)) return path;
  }
}

std::size_t ArchiveSource::read(std::span<char> out) {
  if (ended_) return 0;
  const ssize_t count = archive_read_data(reader_.get(), out.data(), out.size());
  if (count < 0 || supply_failure_) fail();
  if (count == 0) check_end();
  return static_cast<std::size_t>(count);
}

void ArchiveSource::check_end() {
  ended_ = true;
  const std::optional<std::string> other = holds_files() ? next_file() : std::nullopt;
  if (supply_failure_) fail();
  if (other) {
    throw FormatError(
        fmt::format("the {} archive holds several files, among them {} and {}; pipe one in with "
                    "`{} ARCHIVE NAME`",
                    name_of(kind_), excerpt(file_name_), excerpt(*other),
                    kind_ == Kind::zip ? "unzip -p" : "tar -xOf"));
  }
  // libarchive stops at a tar's end mark, at a ZIP's directory, and at whatever follows bzip2 data.
  consume_used_bytes();
  if (kind_ == Kind::zip) skip_zip_directory();
  if (!skip_padding(packed_)) return;
  if (!holds_files()) fail();
  throw FormatError(fmt::format(
      "more data follows the end of the {} archive, so it is damaged or several were put together; "
      "name each as a file of its own",
      name_of(kind_)));
}

void ArchiveSource::consume_used_bytes() {
  const auto used_bytes =
      static_cast<std::uint64_t>(std::max<la_int64_t>(0, archive_filter_bytes(reader_.get(), -1)));
  const std::size_t count = std::min(used_bytes - consumed_bytes_, lent_bytes_);
  packed_.consume(count);
  consumed_bytes_ += count;
  lent_bytes_ -= count;
}

void ArchiveSource::skip_zip_directory() {
  const auto next_bytes = [&](std::size_t count) {
    while (packed_.bytes().size() < count && !packed_.complete()) packed_.extend(count);
    if (packed_.bytes().size() < count) fail();
    return packed_.bytes().substr(0, count);
  };
  for (bool is_last = false; !is_last;) {
    const auto* const record = std::ranges::find(zip_records, next_bytes(4), &ZipRecord::signature);
    if (record == zip_records.end()) fail();
    const std::string_view fixed = next_bytes(record->fixed_bytes);
    std::size_t length = fixed.size();
    for (std::size_t field = 0; field < record->length_fields; ++field) {
      const std::size_t at = record->lengths_offset + 2 * field;
      length +=
          static_cast<unsigned char>(fixed[at]) + 256U * static_cast<unsigned char>(fixed[at + 1]);
    }
    packed_.consume(next_bytes(length).size());
    is_last = record == &zip_records.back();
  }
}

void ArchiveSource::fail() const {
  if (supply_failure_) std::rethrow_exception(supply_failure_);
  const char* const reason = archive_error_string(reader_.get());
  throw FormatError(fmt::format(
      "the {} data is damaged, cut short or of a kind that cannot be read{}; fetch {}",
      name_of(kind_), reason == nullptr ? "" : " (" + printable(first_line(reason)) + ")",
      kind_ == Kind::zip ? "it again or unpack it, and save a workbook as CSV"
                         : "or compress the file again"));
}

std::string ArchiveSource::description() const {
  if (!holds_files()) return std::string(name_of(kind_));
  return fmt::format("{} from a {} archive", excerpt(file_name_), name_of(kind_));
}

}  // namespace hashdex::formats
