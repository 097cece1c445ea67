#include "io/mapped_file.hpp"

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <boost/interprocess/mapped_region.hpp>
#include <utility>

#include "io/allocation.hpp"
#include "io/sandbox.hpp"
#include "io/system_call.hpp"

namespace hashdex::io {
namespace {

namespace interprocess = boost::interprocess;

// MADV_POPULATE_READ and MADV_POPULATE_WRITE. Before Linux 5.14 the headers lack them, and the
// kernel answers EINVAL.
constexpr int populate_for_reading = 22;
constexpr int populate_for_writing = 23;

// Lets Boost map a descriptor that we opened. Its own file_mapping opens by name, which could be
// another file by then, and leaks the descriptor to child programs.
struct Mappable {
  int descriptor;

  [[nodiscard]] interprocess::mapping_handle_t get_mapping_handle() const {
    return interprocess::ipcdetail::mapping_handle_from_file_handle(descriptor);
  }
};

interprocess::mode_t boost_mode(MappedFile::Access access) {
  if (access == MappedFile::Access::read) return interprocess::read_only;
  return access == MappedFile::Access::write ? interprocess::read_write
                                             : interprocess::copy_on_write;
}

std::size_t system_page_bytes() { return static_cast<std::size_t>(::getpagesize()); }

// ThreadSanitizer cannot tell that a word at two addresses is the same, and would miss the order
// that it gives. So there a small file does not move as it grows.
#ifdef HASHDEX_SANITIZES_THREADS
constexpr std::uint64_t small_file_bytes = 0;
#else
constexpr std::uint64_t small_file_bytes = 256 * kibibyte;
#endif

// Address space is free unless it is limited, or is locked into memory as by mlockall. A small file
// takes little of it in any case.
std::uint64_t with_room_to_grow(std::uint64_t size_bytes) {
  if (size_bytes < small_file_bytes) return std::max(64 * kibibyte, 4 * size_bytes);
  rlimit limit{};
  const bool unlimited = ::getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
  return round_up(unlimited ? std::max(256 * mebibyte, 4 * size_bytes) : 2 * size_bytes,
                  huge_page_bytes);
}

// Has the kernel read from each page that lies in a hole, by passing it to `write`. Where a load of
// our own would raise SIGBUS, that fails with EFAULT. What else becomes of the write is no matter.
bool try_to_touch_holes(const File& file, std::span<char> mapped) {
  const CancellationGuard guard;
  const int sink = ::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  if (sink < 0) throw_system_error(errno, file.path(), "read the holes of this sparse copy");
  bool has_room = true;
  for (off_t at = 0; has_room; at += ::getpagesize()) {
    at = ::lseek(file.descriptor(), at, SEEK_HOLE);
    if (at < 0 || at >= std::ssize(mapped)) break;
    has_room = ::write(sink, mapped.data() + at, sizeof(eventfd_t)) >= 0 || errno != EFAULT;
  }
  ::close(sink);
  return has_room;
}

// There even a load from a hole takes room, and raises SIGBUS if there is none. A copy may have
// holes.
void fill_holes_in_tmpfs(const File& file, std::span<char> mapped) {
  if (!file.is_on_tmpfs()) return;
  if (::madvise(mapped.data(), mapped.size(), populate_for_reading) == 0) return;
  if (errno == EFAULT || (errno == EINVAL && !try_to_touch_holes(file, mapped))) {
    throw_system_error(ENOSPC, file.path(), "read the holes of this sparse copy");
  }
}

}  // namespace

struct MappedFile::Region {
  interprocess::mapped_region mapping;
};

MappedFile::MappedFile(File file, Access access, Growth growth)
    : file_(std::move(file)), access_(access), regions_(std::make_shared<std::vector<Region>>()) {
  const FileStatus status = file_.status();
  cover(file_, status.size_bytes, access == Access::copy_on_write ? Growth::none : growth);
  if (status.allocated_bytes < status.size_bytes) fill_holes_in_tmpfs(file_, writable());
}

MappedFile::~MappedFile() = default;

std::string_view MappedFile::refresh() const {
  if (access_ != Access::copy_on_write) refresh_through(file_);
  return bytes();
}

void MappedFile::grow(std::uint64_t size_bytes) {
  const std::uint64_t old_size_bytes = size_bytes_;
  if (size_bytes <= old_size_bytes) return;
  allocate(file_, old_size_bytes, size_bytes - old_size_bytes);
  cover(file_, size_bytes);
}

void MappedFile::keep_from_children() {
  disowning_.emplace([this] {
    file_.disown();
    is_lost_by_fork_ = true;
    if (regions_.use_count() > 1) return;
    for (const Region& region : *regions_) {
      std::ignore = ::mmap(region.mapping.get_address(), region.mapping.get_size(), PROT_READ,
                           MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    }
  });
}

// One store makes the kernel find blocks for a whole huge page, if it has cached one there.
void MappedFile::prepare_for_stores(std::uint64_t begin_bytes, std::uint64_t end_bytes) const {
  const std::uint64_t size_bytes = size_bytes_;
  allocate_missing(
      file_, round_down(begin_bytes, huge_page_bytes),
      std::min(size_bytes, round_up(std::min(end_bytes, size_bytes), huge_page_bytes)));
}

// Faults in a mapping that asks for huge pages read them whole, and that makes later lookups
// quicker too. It is a mapping of its own, so that those lookups keep reading single pages.
void MappedFile::load(std::uint64_t begin_bytes, std::uint64_t end_bytes) const {
  constexpr std::uint64_t lead_bytes = 16 * huge_page_bytes;  // More than the kernel reads ahead.
  drop_stray_pages(begin_bytes == 0 ? huge_page_bytes : begin_bytes + lead_bytes,
                   end_bytes + lead_bytes);
  end_bytes = std::min<std::uint64_t>(end_bytes, size_bytes_);
  if (begin_bytes >= end_bytes) return;
  const std::uint64_t length = end_bytes - begin_bytes;
  const std::optional<File> again = file_.descriptor() < 0 ? file_.open_again() : std::nullopt;
  void* const start =
      ::mmap(nullptr, length, PROT_READ, MAP_SHARED, (again ? *again : file_).descriptor(),
             static_cast<off_t>(begin_bytes));
  if (start != MAP_FAILED) ::madvise(start, length, MADV_HUGEPAGE);
  if (start == MAP_FAILED || ::madvise(start, length, populate_for_reading) != 0)
    request(bytes().substr(begin_bytes, length));
  if (start != MAP_FAILED) ::munmap(start, length);
}

void MappedFile::prefault(std::uint64_t begin_bytes, std::uint64_t end_bytes) const {
  begin_bytes = round_up(begin_bytes, huge_page_bytes);
  if (begin_bytes >= end_bytes) return;
  load(begin_bytes, end_bytes);
  ::madvise(&writable()[begin_bytes], end_bytes - begin_bytes, populate_for_writing);
}

// A few cached pages keep the kernel from using a huge page where they lie.
void MappedFile::drop_stray_pages(std::uint64_t begin_bytes, std::uint64_t end_bytes) const {
  if (access_ == Access::copy_on_write) return;  // It would lose its changes.
  if (has_call_filter()) return;                 // It may forbid mincore.
  const std::span<char> all = writable();
  std::vector<unsigned char> pages(huge_page_bytes / system_page_bytes());
  for (std::uint64_t at = begin_bytes; at + huge_page_bytes <= std::min(end_bytes, all.size());
       at += huge_page_bytes) {
    if (::mincore(&all[at], huge_page_bytes, pages.data()) != 0) return;
    const auto cached =
        std::ranges::count_if(pages, [](unsigned char flags) { return flags % 2 != 0; });
    if (cached == 0 || cached > std::ssize(pages) / 4) continue;
    ::madvise(&all[at], huge_page_bytes, MADV_DONTNEED);
    const std::optional<File> again = file_.descriptor() < 0 ? file_.open_again() : std::nullopt;
    ::posix_fadvise((again ? *again : file_).descriptor(), static_cast<off_t>(at), huge_page_bytes,
                    POSIX_FADV_DONTNEED);
  }
}

// The kernel cuts a request down to the device's read-ahead size, so smaller ones see to the rest.
void MappedFile::request(std::string_view wanted) const {
  constexpr std::size_t piece_bytes = 128 * kibibyte;
  for (std::size_t at = 0; at < wanted.size(); at += piece_bytes) {
    const auto start = reinterpret_cast<std::uintptr_t>(wanted.data() + at);
    const std::size_t length = at == 0 ? wanted.size() : std::min(piece_bytes, wanted.size() - at);
    ::madvise(const_cast<char*>(wanted.data()) + at - start % system_page_bytes(),
              length + start % system_page_bytes(), MADV_WILLNEED);
  }
}

void MappedFile::release_pages(std::uint64_t begin_bytes, std::uint64_t end_bytes) const {
  begin_bytes = round_up(begin_bytes, huge_page_bytes);
  end_bytes = round_down(end_bytes, huge_page_bytes);
  if (begin_bytes < end_bytes)
    ::madvise(&writable()[begin_bytes], end_bytes - begin_bytes, MADV_DONTNEED);
}

void MappedFile::keep_only_the_mapping() const {
  file_.close();
  interprocess::mapped_region& mapping = regions_->back().mapping;
  const std::uint64_t needed_bytes = round_up(size_bytes_ + 1, system_page_bytes());
  if (mapping.get_size() > needed_bytes) mapping.shrink_by(mapping.get_size() - needed_bytes);
}

void MappedFile::truncate(std::uint64_t size_bytes) {
  file_.truncate(size_bytes);
  size_bytes_ = size_bytes;
}

void MappedFile::cover(const File& file, std::uint64_t size_bytes, Growth growth) const {
  const std::lock_guard lock(mutex_);
  if (regions_->empty() || regions_->back().mapping.get_size() < size_bytes) {
    if (growth == Growth::none || try_to_map(file, with_room_to_grow(size_bytes)) != 0) {
      const std::uint64_t spare_bytes = growth == Growth::none ? 1 : 1 + size_bytes / 4;
      if (const int error = try_to_map(file, size_bytes + spare_bytes))
        throw_system_error(error, file_.path(), "map");
    }
    interprocess::mapped_region& mapping = regions_->back().mapping;
    mapping.advise(interprocess::mapped_region::advice_random);
    base_ = static_cast<char*>(mapping.get_address());
  }
  if (size_bytes > size_bytes_) size_bytes_ = size_bytes;
}

// Returns 0 or errno.
int MappedFile::try_to_map(const File& file, std::uint64_t length_bytes) const {
  try {
    regions_->push_back({{Mappable{file.descriptor()}, boost_mode(access_), 0,
                          round_up(length_bytes, system_page_bytes()), nullptr,
                          access_ == Access::copy_on_write ? MAP_NORESERVE : 0}});
    return 0;
  } catch (const interprocess::interprocess_exception& failure) {
    return failure.get_native_error();
  }
}

void ReadAhead::request(std::uint64_t offset_bytes) {
  // The kernel cuts each request down to the device's read-ahead size, so ask in small pieces.
  constexpr std::uint64_t piece_bytes = 128 * kibibyte;
  constexpr std::uint64_t lead_bytes = 4 * mebibyte;
  // The page at hand is about to be faulted in anyway, so a short scan makes no call at all.
  requested_bytes_ = std::max(requested_bytes_, offset_bytes + page_bytes);
  const std::uint64_t goal_bytes = std::min(end_bytes_, offset_bytes + lead_bytes);
  // A closed file's name may lead to another by now, but a hint to the wrong file does no harm.
  const bool needs_opening = file_->descriptor() < 0 && requested_bytes_ < goal_bytes;
  const std::optional<File> again = needs_opening ? file_->open_again() : std::nullopt;
  for (; requested_bytes_ < goal_bytes; requested_bytes_ += piece_bytes) {
    (again ? *again : *file_).read_ahead(requested_bytes_, piece_bytes);
  }
  next_request_bytes_ = offset_bytes + lead_bytes / 2;
}

void WriteBehind::reach(std::uint64_t offset_bytes) {
  const std::uint64_t finished_bytes = round_down(offset_bytes, huge_page_bytes);
  if (finished_bytes <= started_bytes_) return;
  file_->start_writeback(started_bytes_, finished_bytes - started_bytes_);
  started_bytes_ = finished_bytes;
}

}  // namespace hashdex::io
