#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string_view>

#include "frozen/finder.hpp"
#include "frozen/header.hpp"
#include "frozen/scanner.hpp"
#include "hashdex/reports.hpp"
#include "io/mapped_file.hpp"

namespace hashdex::frozen {

/// Reads a frozen file. Thread-safe. Views stay valid while it lives, but a decompressed value
/// lies in the caller's arena. A lookup verifies all that its answer rests on, and throws
/// ErrorCode::damaged rather than give a wrong one.
class Dictionary {
 public:
  /// Reads only the header. Throws ErrorCode::not_an_index, unsupported_version or damaged.
  explicit Dictionary(const std::filesystem::path& path);
  explicit Dictionary(io::File file);

  /// The key's value, whose data is null if the key is absent.
  [[nodiscard]] std::string_view find(std::string_view key, LookupState& state) const;

  /// A decompressed value lasts until the thread's next such call.
  [[nodiscard]] std::optional<std::string_view> get(std::string_view key) const {
    return if_present(find(key, LookupState::of_this_thread()));
  }

  /// Looks the keys up in order, but overlaps the waits for memory and for the disk. The spans have
  /// the same length.
  void get_many(std::span<const std::string_view> keys,
                std::span<std::optional<std::string_view>> values, LookupState& state) const {
    finder_.get_many(keys, values, state);
  }

  /// The value of a record that `scan` has read.
  [[nodiscard]] std::string_view value_of(const Record& record, compression::Arena& arena) const {
    return record.is_compressed ? finder_.annex().decompress(record.value, arena) : record.value;
  }

  [[nodiscard]] std::optional<Columns> columns() const { return finder_.annex().columns(); }
  [[nodiscard]] const Header& header() const { return header_; }
  [[nodiscard]] std::uint64_t size() const { return header_.key_count; }
  [[nodiscard]] Stats stats() const;

  /// Verifies every byte, and that lookups lead to all the records and to nothing else.
  [[nodiscard]] CheckReport check(const Progress& progress) const;

  [[nodiscard]] const io::MappedFile& mapping() const { return mapping_; }

  /// For a caller that inlines the lookup.
  [[nodiscard]] const Finder& finder() const { return finder_; }

  /// Reads the records: one for each key.
  [[nodiscard]] Scanner scan() const { return {mapping_, header_}; }

  /// What `find` does for a key. Slots are numbered through the whole file.
  struct Trace {
    std::optional<std::uint64_t> slot;  ///< None if the Bloom filter rules the key out.
    bool found = false;
  };
  [[nodiscard]] Trace trace(std::string_view key) const;
  [[nodiscard]] std::optional<std::string_view> key_in(std::uint64_t slot_number) const;
  void for_each_used_slot(const std::function<void(std::uint64_t slot_number)>& visit) const;

  /// Throws the error for a part of the file that fails its checksum.
  [[noreturn]] void fail(std::string_view part, std::uint64_t offset_bytes) const;

 private:
  io::MappedFile mapping_;
  Header header_;
  Finder finder_;
};

}  // namespace hashdex::frozen
