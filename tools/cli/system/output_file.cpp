#include "cli/system/output_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdio>
#include <utility>

#include "base/destination.hpp"
#include "cli/failure.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

namespace fs = std::filesystem;

/// The descriptor that a name such as /dev/stdout stands for. Opening it anew would start at the
/// beginning of a log that the shell has opened for appending.
std::optional<int> descriptor_named(std::string_view path) {
  if (path == "/dev/stdout") return STDOUT_FILENO;
  if (path == "/dev/stderr") return STDERR_FILENO;
  if (!path.starts_with("/dev/fd/") && !path.starts_with("/proc/self/fd/")) return std::nullopt;
  int number = -1;
  std::from_chars(path.begin() + path.rfind('/') + 1, path.end(), number);
  return number;
}

/// Whether writing to `path` would change the index, or add a file to its directory.
bool belongs_to_index(const fs::path& path, const fs::path& index) {
  std::error_code absent;
  const fs::path real = weakly_canonical(absolute(path, absent), absent);
  if (equivalent(real, index, absent) || equivalent(real.parent_path(), index, absent)) return true;
  // A link can give one of its files a name anywhere.
  const fs::directory_iterator files(index, absent);
  return std::any_of(begin(files), end(files),
                     [&](const fs::path& file) { return equivalent(real, file, absent); });
}

void check_place(const OutputFile::Plan& plan) {
  const std::string& path = plan.path;
  if (path.empty()) throw Failure("the name of an output file is empty; name a file");
  if (path == "-") throw Failure("-: name a file here, or /dev/stdout");
  if (belongs_to_index(path, plan.index)) {
    throw Failure(path + ": it belongs to the index; name another file");
  }
  require_outside_indexes(path);
  std::error_code absent;
  for (const std::string& source : plan.sources) {
    if (fs::equivalent(path, source, absent)) {
      throw Failure(path + ": the output would overwrite this input; name another file");
    }
  }
}

}  // namespace

OutputFile::Opened OutputFile::open(const Plan& plan) {
  check_place(plan);
  if (const std::optional<int> number = descriptor_named(plan.path)) {
    const int copy = ::fcntl(*number, F_DUPFD_CLOEXEC, 0);
    if (copy < 0) fail_with_errno(plan.path, "open");
    return {{copy, plan.path}};
  }
  Audience audience;
  for (const std::string& source : plan.sources) audience.narrow_to(source);
  std::error_code error;
  const fs::file_status status = fs::status(plan.path, error);
  if (status.type() == fs::file_type::not_found) {
    return {audience.create(plan.path), audience, OldContents::overwritten};
  }
  std::optional<OldContents> old_contents;
  if (is_regular_file(status)) {
    old_contents = fs::file_size(plan.path) == 0 ? OldContents::overwritten : plan.judge();
  }
  return {Descriptor::open(plan.path, O_WRONLY), audience, old_contents};
}

OutputFile::OutputFile(Opened opened)
    : Output(std::move(opened.descriptor)),
      audience_(opened.audience),
      old_contents_(opened.old_contents),
      is_own_file_(old_contents_.has_value()) {}

void OutputFile::emit(std::string_view bytes) {
  if (old_contents_) {
    if (old_contents_ == OldContents::kept) move_old_file_aside();
    audience_.restrict(descriptor());
    if (::ftruncate(descriptor().number(), 0) != 0) fail_with_errno(descriptor().name(), "empty");
    old_contents_.reset();
  }
  Output::emit(bytes);
}

void OutputFile::move_old_file_aside() {
  const std::string path = descriptor().name();
  const std::string target = fs::is_symlink(path) ? fs::canonical(path).string() : path;
  audience_.narrow_to(target);
  std::string aside;
  for (int number = 1; aside.empty() || exists(fs::symlink_status(aside)); ++number) {
    aside = fmt::format("{}.~{}~", target, number);
  }
  if (std::rename(target.c_str(), aside.c_str()) != 0) {
    fail_with_errno(path, "keep what it holds as " + aside);
  }
  say(
      fmt::format("note: {} held something else than this command's earlier output; that is now "
                  "in {}",
                  path, aside));
  descriptor() = audience_.create(path);
}

}  // namespace hashdex::cli
