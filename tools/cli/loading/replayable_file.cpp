#include "cli/loading/replayable_file.hpp"

#include <algorithm>

#include "cli/system/output.hpp"

namespace hashdex::cli {
namespace {

constexpr std::size_t max_kept_bytes = std::size_t{16} << 20U;
constexpr std::uint64_t file_lookahead_bytes = std::uint64_t{32} << 20U;
/// Less, since the refusal waits for whoever writes to the pipe.
constexpr std::uint64_t pipe_lookahead_bytes = std::uint64_t{2} << 20U;

/// How long a followed input gets to fill a sample.
constexpr std::chrono::milliseconds sampling_time{500};
/// Past this, the sample is complete whatever comes.
constexpr std::uint64_t judged_bytes = std::uint64_t{512} << 10U;

/// Whether the text ends with a whole line that is neither a comment nor only punctuation.
bool ends_with_row(std::string_view text) {
  if (!text.ends_with('\n')) return false;
  text.remove_suffix(1);
  const std::string_view line = text.substr(text.rfind('\n') + 1);
  return !line.starts_with('#') && !line.starts_with("//") &&
         line.find_first_not_of(" \t\r[{-=") != line.npos;
}

}  // namespace

bool ReplayableFile::pauses() {
  if (offset_bytes_ < kept_.size()) return false;
  if (has_paused_ || offset_bytes_ > judged_bytes) return file_.pauses();
  has_paused_ = ends_with_row(kept_) && pauses_past_sampling_time();
  if (has_paused_) say(name() + ": the input pauses, so it is judged by the lines that have come");
  return has_paused_;
}

bool ReplayableFile::pauses_past_sampling_time() {
  const auto now = std::chrono::steady_clock::now();
  if (!sampling_end_) sampling_end_ = now + sampling_time;
  return file_.pauses_for(
      std::chrono::ceil<std::chrono::milliseconds>(std::max(*sampling_end_, now) - now));
}

std::size_t ReplayableFile::read(std::span<char> out) {
  if (sample_bytes_ && offset_bytes_ >= *sample_bytes_) throw SampleEnded();
  std::size_t count = 0;
  if (file_.is_regular()) {
    count = file_.read(out);
  } else if (offset_bytes_ < kept_.size()) {
    count = kept_.copy(out.data(), out.size(), offset_bytes_);
  } else if (!ended_) {
    if (sample_bytes_ && pauses_past_sampling_time()) throw SampleEnded();
    count = file_.read(out);
    ended_ = count == 0;
    lost_start_ = lost_start_ || (!sample_bytes_ && kept_.size() + count > max_kept_bytes);
    if (lost_start_) {
      std::string().swap(kept_);
    } else {
      kept_.append(out.data(), count);
    }
  }
  offset_bytes_ += count;
  return count;
}

bool ReplayableFile::rewind() {
  if (lost_start_) return false;
  if (!sample_bytes_) {
    sampling_end_.reset();
    sample_bytes_ =
        offset_bytes_ + (file_.is_regular() ? file_lookahead_bytes : pipe_lookahead_bytes);
  }
  if (file_.is_regular()) file_.rewind();
  offset_bytes_ = 0;
  return true;
}

}  // namespace hashdex::cli
