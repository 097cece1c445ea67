#include "log/folder.hpp"

#include <charconv>

#include "io/directory.hpp"

namespace hashdex::log {
namespace {

// The number that follows the stem and the infix, if the name goes on like that.
std::optional<std::uint64_t> number_after(const std::filesystem::path& stem, const char* infix,
                                          const std::string& name) {
  const std::string prefix = stem.filename().string() + infix;
  std::uint64_t number = 0;
  if (!name.starts_with(prefix) ||
      std::from_chars(&name[prefix.size()], name.data() + name.size(), number).ec != std::errc())
    return std::nullopt;
  return number;
}

}  // namespace

Folder::Folder(const std::filesystem::path& manifest)
    : name_(io::followed(manifest).filename()),
      directory_(io::File::open_place(io::followed(manifest).parent_path())) {}

std::filesystem::path Folder::stem() const {
  if (const auto directory = directory_.present_name()) return *directory / name_;
  io::require_at_its_path(directory_);
  return directory_.path() / name_;
}

void Folder::sync() const { io::File::open(stem().parent_path(), io::Mode::read).sync(); }

std::filesystem::path segment_path(std::filesystem::path stem, SegmentNumber number) {
  constexpr std::size_t least_digits = 6;
  std::string digits = std::to_string(index_of(number));
  digits.insert(0, least_digits - std::min(least_digits, digits.size()), '0');
  return stem += ".segment-" + digits;
}

std::filesystem::path attachment_path(std::filesystem::path stem, std::uint64_t checksum) {
  return stem += ".attachment-" + std::to_string(checksum);
}

std::filesystem::path reserve_path(std::filesystem::path stem) { return stem += ".reserve"; }

std::optional<SegmentNumber> number_in_name(const std::filesystem::path& stem,
                                            const std::string& name) {
  const std::optional<std::uint64_t> number = number_after(stem, ".segment-", name);
  if (!number || segment_path(stem, SegmentNumber{*number}).filename() != name) return std::nullopt;
  return SegmentNumber{*number};
}

bool is_name_of_log_file(const std::filesystem::path& stem, const std::string& name) {
  const std::optional<std::uint64_t> checksum = number_after(stem, ".attachment-", name);
  return number_in_name(stem, name) || reserve_path(stem).filename() == name ||
         (checksum && attachment_path(stem, *checksum).filename() == name);
}

}  // namespace hashdex::log
