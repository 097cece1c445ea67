#include "cli/loading/file_listener.hpp"

#include <optional>

#include "cli/failure.hpp"
#include "cli/formats/read.hpp"
#include "cli/loading/rejects_file.hpp"

namespace hashdex::cli {
namespace {

constexpr std::uint64_t max_reasons_shown = 20;

struct DroppedRejects : formats::Sink {
  void write(std::string_view /*bytes*/) override {}
};

}  // namespace

Flag rejects_flag() {
  return {"--rejects", "FILE", "Set bad rows aside in FILE and go on, rather than stop"};
}

void FileListener::read_files(const Arguments& arguments, OptionsMaker make_options) {
  formats::ReadOptions options = make_options(arguments);
  std::optional<RejectsFile> rejects;
  DroppedRejects dropped;
  if (arguments.has("--rejects")) options.rejects = &dropped;
  if (arguments.has("--rejects") && writes_rejects()) options.rejects = &rejects.emplace(arguments);
  for (const std::string& path : arguments.all("FILE")) {
    ReplayableFile file(path);
    if (answers_as_it_reads()) {
      file.follow([&] {
        if (rejects) rejects->flush();
        on_pause();
      });
    }
    file_name_ = file.name();
    on_file(file_name_);
    const std::uint64_t earlier_rows = accepted_rows();
    try {
      formats::read_records(file, options, *this, file.name());
    } catch (const SampleEnded&) {
      continue;
    } catch (const formats::FormatError& error) {
      throw refusal_with_advice(error, accepted_rows() - earlier_rows, file, arguments,
                                make_options);
    }
  }
  if (rejects) rejects->close();
}

void FileListener::on_deadline(std::optional<std::int64_t> /*milliseconds*/) {
  throw formats::FormatError(
      "the file has keys that expire, and only a plain load keeps their deadlines; --value value "
      "makes them permanent");
}

void FileListener::on_reject(const formats::FormatError& reason) {
  ++rejected_rows_;
  if (rejected_rows_ <= max_reasons_shown) on_note(std::string("set aside ") + reason.what());
  if (rejected_rows_ == max_reasons_shown + 1) on_note("further bad rows are only counted");
}

void FileListener::on_note(const std::string& note) { say(file_name_ + ": " + note); }

}  // namespace hashdex::cli
