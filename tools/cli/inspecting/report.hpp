#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/inspecting/advice.hpp"
#include "cli/inspecting/theory.hpp"
#include "hashdex/inspect.hpp"

// What `inspect` has to say, before it is laid out as text, JSON or a page.
namespace hashdex::cli {

struct Report {
  Report(std::string index_path, const Index& index);

  std::string path;
  Survey survey;
  std::optional<Columns> columns;
  Theory theory;
  std::vector<Advice> advice;
};

struct Row {
  std::string_view label;
  std::string value;
  std::string remark{};  ///< Such as what theory predicts.
};

struct Section {
  std::string_view title;
  std::vector<Row> rows;
  std::string note{};
};

/// The settings in one line.
[[nodiscard]] std::string headline(const Stats& stats);
[[nodiscard]] std::vector<Section> figures(const Report& report);

inline constexpr std::string_view approximate_note =
    "The table is being changed, so the measurements are approximate.";
inline constexpr std::string_view no_advice_note = "Nothing needs doing.";

/// A range of probe counts: single ones up to 8, and then ranges that double.
struct Bin {
  std::string label;
  std::uint64_t keys = 0;
  double share = 0;
  std::optional<double> predicted_share{};
};

[[nodiscard]] std::vector<Bin> probe_bins(const Report& report);

/// Parts that add up to the size of the index.
struct Portion {
  std::string_view label;
  std::uint64_t bytes = 0;
};

[[nodiscard]] std::vector<Portion> portions(const Stats& stats);

/// A segment, or several adjacent ones if the index has too many to list.
struct SegmentRun {
  std::string label;  ///< Such as "segment-000009", or "segment-000009 (+7)" with the next seven.
  std::uint64_t record_bytes = 0;
  std::uint64_t live_bytes = 0;

  [[nodiscard]] double live_share() const { return ratio(live_bytes, record_bytes); }
};

/// Oldest first. None if it is frozen.
[[nodiscard]] std::vector<SegmentRun> segment_runs(const Stats& stats);

/// What is to be said under them; mostly nothing.
[[nodiscard]] std::string_view segments_note(const Survey& survey);

[[nodiscard]] std::string_view name_of(ValueEncoding encoding);

/// Such as "12.5%".
[[nodiscard]] std::string percent(double share);

}  // namespace hashdex::cli
