#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>

#include "support/scratch.hpp"
#include "support/script.hpp"

namespace hashdex::test {

/// The name of the segment that a new index begins with.
inline constexpr const char* first_segment = "records.segment-000001";

/// A small index to do harm to, with one segment, chains, a Bloom filter, batches and dead records.
struct Specimen {
  enum class Ending { closed, killed };

  explicit Specimen(Ending ending = Ending::closed);

  [[nodiscard]] Index open(Access access) const { return Index::open(path, {.access = access}); }

  Scratch scratch{fast_directory()};
  std::filesystem::path path = scratch / "index";
  State state;
};

void flip_bits(const std::filesystem::path& file, std::uint64_t offset_bytes, std::uint64_t mask);

/// The length of a file up to its last byte that is not zero.
[[nodiscard]] std::size_t used_bytes_of(const std::filesystem::path& file);

/// The name and contents of each file below a directory.
[[nodiscard]] std::map<std::string, std::string> files_below(const std::filesystem::path& root);

}  // namespace hashdex::test
