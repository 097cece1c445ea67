#include "cli/loading/rejects_file.hpp"

#include <sys/stat.h>
#include <sys/xattr.h>

#include <array>

#include "base/destination.hpp"
#include "cli/failure.hpp"
#include "cli/formats/encoding/input.hpp"
#include "cli/formats/encoding/signatures.hpp"
#include "cli/formats/read.hpp"
#include "cli/formats/text/unicode.hpp"
#include "cli/loading/read_flags.hpp"
#include "cli/loading/replayable_file.hpp"
#include "cli/text.hpp"

namespace hashdex::cli {
namespace {

/// An extended attribute with the size and time that the file had after our last write.
constexpr const char* rejects_mark = "user.hashdex.rejects";

std::string mark_for(const struct stat& status) {
  return fmt::format("{} {}.{:09}", status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
}

bool is_untouched_rejects_file(const std::string& path) {
  struct stat status {};
  std::array<char, 64> mark{};
  return ::stat(path.c_str(), &status) == 0 &&
         ::getxattr(path.c_str(), rejects_mark, mark.data(), mark.size() - 1) > 0 &&
         mark_for(status) == mark.data();
}

/// Whether a file that starts so is surely no list of rejected rows.
bool is_other_kind(std::string_view head, const formats::ReadOptions& options) {
  const bool may_be_binary = formats::is_binary_encoding(options.encoding) || head.starts_with('+');
  return formats::is_packed(head) || head.starts_with("\x89hdxfrz\n") ||
         formats::fold_name(head.substr(0, 14)) == "<!doctype html" ||
         (!may_be_binary && formats::looks_binary(head));
}

/// The form and the columns of a file, as its first rows show them.
class Outline : formats::Listener, formats::Sink {
 public:
  Outline(const std::filesystem::path& path, formats::ReadOptions options)
      : extension_(path.extension()) {
    options.value_format = formats::ValueFormat::row;
    options.rejects = this;
    try {
      InputFile file(path);
      formats::read_records(file, options, *this);
    } catch (const SampleEnded&) {
      // The first rows are enough.
    } catch (const formats::FormatError&) {
      // So are those before a refusal.
    } catch (const Failure&) {
      // A file that cannot be read resembles no other.
    }
  }

  /// Rejects have no header, and their rows are bad or else differ in width from their input's.
  [[nodiscard]] bool resembles(const Outline& other) const {
    if (good_rows_ <= bad_rows_ || other.good_rows_ == 0 || form_ != other.form_) return false;
    if (has_names_ && other.has_names_ && names_ == other.names_) return true;
    return form_ != Form::objects && extension_ == other.extension_ &&
           delimiter_ == other.delimiter_ && names_.size() == other.names_.size();
  }

 private:
  using Form = formats::Heading::Form;
  static constexpr int max_rows = 100;

  void on_heading(const formats::Heading& heading) override {
    form_ = heading.form;
    delimiter_ = heading.delimiter;
    has_names_ = form_ == Form::objects || !heading.header.empty();
    for (const std::string& name : heading.names) names_.push_back(formats::fold_name(name));
  }
  void on_record(std::string_view key, std::string_view /*row*/, std::uint64_t /*line*/) override {
    count(key.empty() ? bad_rows_ : good_rows_);
  }
  void on_reject(const formats::FormatError& /*reason*/) override { count(bad_rows_); }
  void on_note(const std::string& /*note*/) override {}
  void on_columns(std::span<const std::string> /*names*/) override {}
  void write(std::string_view /*bytes*/) override {}

  static void count(int& rows) {
    if (++rows == max_rows) throw SampleEnded();
  }

  std::string extension_;
  Form form_ = Form::delimited;
  char delimiter_ = ',';
  bool has_names_ = false;
  std::vector<std::string> names_;
  int good_rows_ = 0;
  int bad_rows_ = 0;
};

OldContents judge_old_rejects(const Arguments& arguments) {
  const std::string& path = arguments.operand("--rejects");
  if (is_untouched_rejects_file(path)) return OldContents::overwritten;

  const formats::ReadOptions options = read_options_from(arguments);
  const Outline outline(path, options);
  std::error_code absent;
  for (const std::string& input : arguments.all("FILE")) {
    // A pipe can be read only once.
    if (input == "-" || !std::filesystem::is_regular_file(input, absent)) continue;
    if (!outline.resembles(Outline(input, options))) continue;
    throw Failure(fmt::format(
        "{}: --rejects would overwrite it, but it looks like the input {}; give --rejects a name "
        "of its own, or remove this file",
        path, input));
  }
  if (is_other_kind(first_bytes_of(path, formats::Window::chunk_bytes), options)) {
    throw Failure(path +
                  ": it is not a file of rejected rows, so --rejects does not replace it; "
                  "remove it or name another file");
  }
  return OldContents::kept;
}

std::vector<std::string> input_paths(const Arguments& arguments) {
  std::vector<std::string> paths;
  for (const std::string& input : arguments.all("FILE")) {
    paths.push_back(input == "-" ? "/dev/stdin" : input);
  }
  return paths;
}

}  // namespace

RejectsFile::RejectsFile(const Arguments& arguments)
    : OutputFile({.path = arguments.operand("--rejects"),
                  .index = arguments.operand("INDEX"),
                  .sources = input_paths(arguments),
                  .judge = [&] { return judge_old_rejects(arguments); }}) {}

// It marks after each write, as the command may be killed at any time. Where the filesystem takes
// no mark, the next run keeps a file too many.
void RejectsFile::emit(std::string_view bytes) {
  OutputFile::emit(bytes);
  struct stat status {};
  if (!is_own_file() || ::fstat(descriptor().number(), &status) != 0) return;
  const std::string mark = mark_for(status);
  ::fsetxattr(descriptor().number(), rejects_mark, mark.data(), mark.size(), 0);
}

}  // namespace hashdex::cli
