#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "hashdex/columns.hpp"
#include "hashdex/error.hpp"
#include "hashdex/expiry.hpp"
#include "hashdex/export.h"
#include "hashdex/options.hpp"

namespace hashdex {

/// Which value a key keeps when it is added twice, or is in the index already.
enum class OnDuplicate { last, first, error };

struct BuildOptions {
  OnDuplicate on_duplicate = OnDuplicate::last;
  /// Drop what the index holds. Open readers move to the new contents.
  bool replace = false;
};

struct BuildReport {
  std::uint64_t stored = 0;      ///< Additions that brought a new key.
  std::uint64_t duplicates = 0;  ///< The other additions.
  std::uint64_t keys = 0;        ///< In the index afterwards.
};

/// Thrown by Builder::finish under OnDuplicate::error, for the earliest addition that is a
/// duplicate.
class HASHDEX_API DuplicateKeyError : public Error {
 public:
  DuplicateKeyError(std::filesystem::path path, std::string key, std::uint64_t position);

  [[nodiscard]] const std::string& key() const noexcept { return key_; }

  /// How many calls of Builder::add came before that one.
  [[nodiscard]] std::uint64_t position() const noexcept { return position_; }

 private:
  std::string key_;
  std::uint64_t position_;
};

/// Loads many records into a new or an existing index, as one commit and in bounded memory.
///
/// A builder is the index's one writer from construction until `finish`, so close a writing Index
/// first; readers carry on. With Options::shared, other shared handles may stay open, and their
/// writes wait for it. If it is destroyed unfinished, or the process dies, the index is as it
/// was, or still absent. It serves one thread at a time. Once a member has thrown anything but
/// ErrorCode::invalid_argument, it can only be destroyed.
class HASHDEX_API Builder {
 public:
  /// `options.compress` and the fields of `options.table` apply, if set, to an existing index too.
  explicit Builder(const std::filesystem::path& path, const Options& options = {},
                   const BuildOptions& build = {});
  Builder(Builder&& other) noexcept;
  Builder& operator=(Builder&& other) noexcept;
  ~Builder();

  /// Copies the key and the value. Throws ErrorCode::invalid_argument if one is past its limit.
  void add(std::string_view key, std::string_view value);

  /// The same for a key that is to expire.
  void add_until(std::string_view key, std::string_view value, Deadline deadline);

  /// Stores the columns with the records, in place of any that the index has. `Columns{}` stands
  /// for none.
  void set_columns(const Columns& columns);

  /// Commits and syncs everything that was added, and lets the next writer in.
  BuildReport finish();

 private:
  class State;
  [[nodiscard]] State& state() const;

  std::unique_ptr<State> state_;
};

}  // namespace hashdex
