#include "job.hpp"

#include <sys/prctl.h>

#include <csignal>
#include <sstream>

#include "cli/loading/read_flags.hpp"
#include "cli/opening.hpp"
#include "hashdex/options.hpp"
#include "io/file.hpp"

namespace hashdex::cli {

Flags job_flags() {
  return join({
      {
          {"--shards", "N",
           "How many files share out the keys (default: one for each 64 MiB of input)"},
          {"--bloom-bits", "N", "Bits per key of a Bloom filter in each shard (default 0)"},
          {"--replace", "", "Swap a sharded dictionary at OUT for the new one"},
          compress_flag(),
          {"--on-duplicate",
           "RULE",
           "For a key that comes again: last (the default), first, error, or all in a JSON array",
           {duplicate_rule_names.begin(), duplicate_rule_names.end()}},
      },
      read_flags(),
  });
}

std::uint32_t shard_count_from(const Arguments& arguments) {
  const auto count = arguments.whole<std::uint32_t>("--shards", 1, max_shards);
  if (!count) throw Failure("say how many shards to make, with --shards N");
  return *count;
}

std::vector<ListedFile> read_list(const std::string& path) {
  const io::File file = io::File::open(path, io::Mode::read);
  std::string text(file.size_bytes(), '\0');
  text.resize(file.read(0, text));
  std::istringstream words(text);
  std::vector<ListedFile> list;
  for (ListedFile listed; std::getline(words, listed.path, '\0');) {
    std::getline(words, listed.remark, '\0');
    list.push_back(listed);
  }
  return list;
}

void die_with_parent() { ::prctl(PR_SET_PDEATHSIG, SIGKILL); }

}  // namespace hashdex::cli
