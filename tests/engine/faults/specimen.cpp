#include "engine/faults/specimen.hpp"

#include "io/file.hpp"

namespace hashdex::test {

Specimen::Specimen(Ending ending) {
  const Script script = Script{{Action::commit, puts_of(0, 30)}, {Action::sync}} +
                        one_by_one(erases_of(0, 4)) + one_by_one(puts_of(28, 4, 300)) +
                        Script{{Action::commit, puts_of(40, 3)}};
  const Options options{.table = {.groups = 3, .fixed = true, .bloom_bits_per_key = 16}};
  if (ending == Ending::killed) {
    play_and_die(path, options, script);
  } else {
    Player(path, options).play(script);
  }
  for (const Step& step : script) state.apply(step);
}

void flip_bits(const std::filesystem::path& file, std::uint64_t offset_bytes, std::uint64_t mask) {
  const char flipped =
      static_cast<char>(read_file(file).at(offset_bytes) ^ static_cast<char>(mask));
  io::File::open(file, io::Mode::write).write(offset_bytes, {&flipped, 1});
}

std::size_t used_bytes_of(const std::filesystem::path& file) {
  return read_file(file).find_last_not_of('\0') + 1;
}

std::map<std::string, std::string> files_below(const std::filesystem::path& root) {
  std::map<std::string, std::string> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(root)) {
    files[entry.path()] = entry.is_regular_file() ? read_file(entry.path()) : "";
  }
  return files;
}

}  // namespace hashdex::test
