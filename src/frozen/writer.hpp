#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "base/bytes.hpp"
#include "frozen/codec.hpp"
#include "frozen/header.hpp"
#include "frozen/partitioner.hpp"
#include "frozen/shape.hpp"
#include "hashdex/columns.hpp"
#include "hashdex/options.hpp"
#include "io/atomic_file.hpp"
#include "io/machine.hpp"

namespace hashdex::frozen {

struct WriterSettings {
  /// Without them, those that any new file gets.
  std::optional<io::Permissions> permissions{};
  io::AtomicFile::IfTaken if_taken = io::AtomicFile::IfTaken::refuse;
  bool compress = false;
  Columns columns{};

  // Only tests need to choose the rest.
  /// Another is drawn if no perfect hash is found under this one.
  hashing::Secret first_secret = io::random_value<hashing::Secret>();
  /// Entries beyond this go through a temporary file beside the destination.
  std::uint64_t memory_bytes = 64 * mebibyte;
};

/// Writes a frozen file in bounded memory. The destination must not exist. It appears, whole and
/// synced, in `finish`; a writer that is destroyed before that leaves nothing behind. Once a member
/// has thrown, the writer can only be destroyed.
///
/// Records go to the file as they come. If they are to be compressed, or turn out to suit cells, or
/// need another secret, `finish` starts the file anew, and reads them from that draft.
class Writer {
 public:
  Writer(const std::filesystem::path& destination, std::uint32_t bloom_bits_per_key,
         const WriterSettings& settings = {});

  void add(std::string_view key, std::string_view value);

  /// Throws ErrorCode::invalid_argument if a key was added twice.
  void finish(const Progress& progress = {});

 private:
  class Draft;

  void start_file();
  void append_record(const Record& record);
  [[nodiscard]] Draft close_draft();
  [[nodiscard]] bool try_to_compress(const Draft& draft, const Progress& progress);
  void start_anew(const Draft& draft, const Progress& progress);
  [[nodiscard]] bool append_partitions(const Draft& draft, const Progress& progress);
  [[nodiscard]] Partitioner partition_keys(const Draft& draft, const Progress& progress) const;
  void refuse_repeated_keys(const Draft& draft, const Entries& entries) const;

  Header header_;
  WriterSettings settings_;
  std::filesystem::path destination_;
  std::string dictionary_;
  std::string annex_;
  Codec codec_;  ///< For the file that is being written, like the annex.
  LengthCounts lengths_;
  std::optional<io::AtomicFile> out_;  ///< Optional only so that it can be replaced.
};

}  // namespace hashdex::frozen
