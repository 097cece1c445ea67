#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "cli/formats/detection/score.hpp"

namespace hashdex::formats {

struct Candidate {
  Table table;
  Score score{};
  /// Whether it may be taken with no flag. It may not if it loosens what counts as a row, or could
  /// lose one.
  bool is_automatic = true;
};

/// The readings of a sample that the options leave open, by their scores. For each separator it
/// starts with the plain reading, and changes one choice at a time for as long as that gains.
class Ranking {
 public:
  /// `given` is the separator that the user or the file has named.
  Ranking(SampleText text, const std::optional<Delimiter>& given, const ReadOptions& options);

  [[nodiscard]] const Candidate& best() const { return *ranked_[0]; }

  /// The best of the automatic readings, with the separator of `best` if there is one.
  [[nodiscard]] const Candidate& fallback() const;

  /// The next reading that gives other records, if it is too close to the best to call; or null.
  [[nodiscard]] const Candidate* rival() const;

  /// Whether the first scores higher, and either has fewer bad rows or gains clearly on each line
  /// that the two read differently.
  [[nodiscard]] static bool beats(const Candidate& one, const Candidate& other);

 private:
  void climb(const Separator& separator);
  const Candidate& add(const TableReading& reading, const TableReading& plain);
  /// How many of its choices are made only at the user's word.
  [[nodiscard]] int count_flags(const Table& table, const TableReading& plain) const;

  SampleText text_;
  const ReadOptions& options_;
  bool is_given_;
  std::vector<Separator> separators_;
  std::deque<Candidate> candidates_;
  std::vector<const Candidate*> ranked_;  ///< The best first.
};

/// The choices that the options make, with no separator.
[[nodiscard]] TableReading as_flags_say(const ReadOptions& options);

/// The flags that turn the reading `from` into `to`.
[[nodiscard]] Remedy flags_between(const TableReading& from, const TableReading& to,
                                   const ReadOptions& options);

}  // namespace hashdex::formats
