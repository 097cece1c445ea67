#include "cli/loading/file_listener.hpp"
#include "cli/loading/rejects_file.hpp"
#include "io/directory.hpp"
#include "io/file.hpp"
#include "job.hpp"

namespace hashdex::cli {
namespace {

// Only opening the file shows whether it may be written. That changes nothing in one that exists.
void try_rejects(const Arguments& arguments) {
  const std::string& path = arguments.operand("--rejects");
  const bool is_new = !std::filesystem::exists(path);
  const RejectsFile rejects(arguments);
  std::error_code absent;
  const bool is_out = std::filesystem::equivalent(path, arguments.operand("INDEX"), absent);
  if (is_new) io::discard(io::followed(path));
  if (is_out) throw Failure(path + ": this is where the dictionary is to be; name another file");
}

void write_rejects(const Arguments& arguments, const std::vector<ListedFile>& parts) {
  RejectsFile rejects(arguments);
  std::string buffer(std::size_t{1} << 16U, '\0');
  for (const ListedFile& part : parts) {
    const io::File file = io::File::open(part.path, io::Mode::read);
    const std::uint64_t size_bytes = file.size_bytes();
    for (std::uint64_t done = 0; done < size_bytes; done += buffer.size()) {
      rejects.write({buffer.data(), file.read(done, buffer)});
    }
  }
  rejects.close();
}

ExitStatus run_rejects(const Arguments& arguments) {
  const auto list = arguments.text("--parts");
  list ? write_rejects(arguments, read_list(*list)) : try_rejects(arguments);
  return ExitStatus::done;
}

const Registration rejects_step({
    .name = "rejects",
    .topic = Topic::upkeep,
    .summary = "Check the path of --rejects as a load would, or write that file",
    .operands = {{"INDEX", "Where the dictionary is to be"},
                 {"FILE", "The inputs", Count::one_or_more}},
    .flags = join({job_flags(),
                   {rejects_flag(),
                    {"--parts", "LIST", "Join these files; otherwise only check"}}}),
    .examples = {},
    .run = run_rejects,
});

}  // namespace
}  // namespace hashdex::cli
