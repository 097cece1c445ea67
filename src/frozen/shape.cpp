#include "frozen/shape.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "frozen/layout.hpp"

namespace hashdex::frozen {
namespace {

// Small enough for the search to stay in the processor's cache, and large enough for partitions to
// differ by only about 1% in size, since all get as many slots as the fullest.
constexpr std::uint64_t keys_per_partition = 65'536;
constexpr std::uint64_t keys_per_bucket = 3;
constexpr std::uint64_t keys_per_signature_word = 5;
constexpr std::uint64_t keys_per_spare_slot = 64;
constexpr std::uint64_t keys_per_spare_cell = 100;  // Being larger, they are worth a longer search.

// A record is slower to reach through a cell than through a slot line, so few may be left outside.
constexpr std::uint64_t keys_per_reference = 10;

// A lookup is slower where the slot cannot hold the length of the value.
constexpr std::uint64_t keys_per_unusual_length = 100;

std::uint32_t pieces_for(std::uint64_t amount, std::uint64_t amount_per_piece) {
  return static_cast<std::uint32_t>(
      std::max<std::uint64_t>(1, divide_up(amount, amount_per_piece)));
}

// It takes the fullest partition to be six standard deviations above the mean. That errs against
// cells, since a spare cell costs more than a spare slot.
std::uint64_t estimated_file_bytes(Header header) {
  std::uint64_t most_keys = divide_up(header.key_count, header.partition_count);
  if (header.partition_count > 1) most_keys += static_cast<std::uint64_t>(6 * std::sqrt(most_keys));
  choose_partition_shape(header, most_keys);
  return Layout(header).file_bytes();
}

}  // namespace

LengthCounts::Total LengthCounts::fitting(CellShape cells) const {
  Total total;
  const auto add = [&](std::uint64_t count, std::size_t length) {
    total.records += count;
    total.encoded_bytes += count * std::max(min_record_bytes, short_header_bytes + length);
  };
  if (cells.kind() == SlotKind::uniform_cell) {
    add(by_pair_[index_of(cells.key_bytes, cells.value_bytes)],
        std::size_t{cells.key_bytes} + cells.value_bytes);
  } else {
    for (std::size_t length = 0; cells.fits(length, 0); ++length) add(by_sum_[length], length);
  }
  return total;
}

unsigned LengthCounts::usual_value_width() const {
  std::uint64_t longer = std::reduce(by_value_width_.begin(), by_value_width_.end());
  const std::uint64_t allowed = longer / keys_per_unusual_length;
  unsigned width = 0;
  while ((longer -= by_value_width_[width]) > allowed) ++width;
  return width;
}

CellShape LengthCounts::commonest() const {
  const auto index =
      static_cast<std::size_t>(std::ranges::max_element(by_pair_) - by_pair_.begin());
  const auto key_bytes = static_cast<std::uint8_t>(index / (max_length + 1));
  const auto value_bytes = static_cast<std::uint8_t>(index % (max_length + 1));
  const auto bytes = static_cast<std::uint8_t>(checksum_bytes + key_bytes + value_bytes);
  return {std::max(bytes, CellShape().min_bytes()), key_bytes, value_bytes};
}

std::uint32_t partition_count_for(std::uint64_t key_count) {
  return pieces_for(key_count, keys_per_partition);
}

std::uint8_t choose_length_bits(const Header& header, const LengthCounts& lengths) {
  return static_cast<std::uint8_t>(
      std::min(lengths.usual_value_width(), SlotCodec::max_length_bits(header.records_end)));
}

CellShape choose_cells(const Header& header, const LengthCounts& lengths) {
  std::vector<CellShape> candidates = {lengths.commonest()};
  CellShape padded{CellShape::max_bytes, CellShape::varying, CellShape::varying};
  for (; padded.bytes >= padded.min_bytes(); --padded.bytes) candidates.push_back(padded);

  CellShape best;
  std::uint64_t best_bytes = estimated_file_bytes(header);
  for (const CellShape cells : candidates) {
    const LengthCounts::Total inside = lengths.fitting(cells);
    if (header.key_count - inside.records > header.key_count / keys_per_reference) continue;
    Header trial = header;
    trial.cells = cells;
    trial.records_end = header.records_end - inside.encoded_bytes;
    if (const std::uint64_t bytes = estimated_file_bytes(trial); bytes < best_bytes) {
      best = cells;
      best_bytes = bytes;
    }
  }
  return best;
}

void choose_partition_shape(Header& header, std::uint64_t most_keys) {
  const bool has_cells = header.cells.bytes != 0;
  const std::uint64_t mean_keys = divide_up(header.key_count, header.partition_count);
  const std::uint64_t slots =
      most_keys + divide_up(most_keys, has_cells ? keys_per_spare_cell : keys_per_spare_slot);
  header.pilot_lines = pieces_for(mean_keys, keys_per_bucket * pilots_per_line);
  header.slot_lines = has_cells ? pieces_for(slots * header.cells.bytes, line_bytes)
                                : pieces_for(slots, SlotCodec(header).slots_per_line());
  if (header.bloom_bits_per_key != 0) {
    header.filter_lines = pieces_for(mean_keys * header.bloom_bits_per_key, filter_bits_per_line);
  } else {
    header.filter_lines = pieces_for(mean_keys, keys_per_signature_word * signatures_per_line);
  }
}

}  // namespace hashdex::frozen
