#include "compression/dictionary.hpp"

#include <zdict.h>
#include <zstd.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "compression/per_thread.hpp"
#include "hashdex/options.hpp"

namespace hashdex::compression {
namespace {

/// On short JSON values, level 3 saves 2% more and takes a fifth longer.
constexpr int level = 2;

constexpr std::uint32_t magic_number = ZSTD_MAGICNUMBER;
constexpr std::size_t magic_bytes = sizeof magic_number;
constexpr std::size_t max_frame_header_bytes = 14;  ///< After the magic number.
constexpr std::size_t block_header_bytes = 3;

/// What `slot` holds, after filling it if it was empty. Of threads that race, the first one wins.
template <typename Tables, typename Create>
const Tables* made_once(std::atomic<Tables*>& slot, Create create, std::size_t (*free)(Tables*)) {
  Tables* present = slot.load(std::memory_order_acquire);
  if (present != nullptr) [[likely]] {
    return present;
  }
  Tables* const made = create();
  if (slot.compare_exchange_strong(present, made)) return made;
  free(made);
  return present;
}

/// The most that the blocks of a frame can expand to, by their headers (RFC 8878, section 3.1.1).
std::uint64_t capacity_of(std::string_view stored) {
  const auto descriptor = static_cast<std::uint8_t>(stored[0]);
  const bool single_segment = (descriptor & 0x20U) != 0;
  const unsigned length_code = descriptor >> 6U;
  std::size_t at = 1 + (single_segment ? 0 : 1);
  if (length_code > 0 || single_segment) at += std::size_t{1} << length_code;

  enum BlockType : unsigned { raw, repeated_byte, compressed };
  std::uint64_t capacity = 0;
  while (at + block_header_bytes <= stored.size()) {
    std::uint32_t header = 0;
    std::memcpy(&header, &stored[at], block_header_bytes);
    const unsigned type = header >> 1U & 3U;
    const std::size_t size = header >> 3U;
    at += block_header_bytes + (type == repeated_byte ? 1 : size);
    if (at > stored.size() || size == 0 || size > ZSTD_BLOCKSIZE_MAX) break;
    capacity += type == compressed ? ZSTD_BLOCKSIZE_MAX : size;
    if ((header & 1U) != 0) break;  // The last block.
  }
  return capacity;
}

/// Pieces of values, end to end, as Zstandard takes its samples.
struct Pieces {
  std::string bytes;
  std::vector<std::size_t> sizes;
};

/// About `wanted_bytes` of the values, taken evenly from all of them. A piece is a whole value, or
/// a kibibyte of a longer one.
Pieces take_evenly(std::span<const std::string_view> values, std::size_t total_bytes,
                   std::size_t wanted_bytes) {
  const double share = static_cast<double>(wanted_bytes) / static_cast<double>(total_bytes);
  Pieces taken;
  double owed_bytes = 0;
  for (const std::string_view value : values) {
    for (std::size_t at = 0; at < value.size(); at += kibibyte) {
      const std::string_view piece = value.substr(at, kibibyte);
      owed_bytes += share * static_cast<double>(piece.size());
      if (owed_bytes <= static_cast<double>(taken.bytes.size())) continue;
      taken.bytes += piece;
      taken.sizes.push_back(piece.size());
    }
  }
  return taken;
}

}  // namespace

// The dictionary's content is an even sample of the values, and Zstandard fits its entropy tables
// to a larger one. Its own trainer, which picks the content, saves 3% more in 40 times as long.
std::optional<std::string> train(std::span<const std::string_view> values) {
  std::size_t total_bytes = 0;
  for (const std::string_view value : values) total_bytes += value.size();
  if (total_bytes < 16 * kibibyte) return std::nullopt;

  std::string dictionary(std::min(total_bytes / 64, max_dictionary_bytes), '\0');
  std::string content = take_evenly(values, total_bytes, dictionary.size()).bytes;
  content.resize(std::min(content.size(), dictionary.size()));
  const Pieces samples = take_evenly(values, total_bytes, mebibyte);
  ZDICT_params_t parameters{};
  parameters.compressionLevel = level;
  const std::size_t size = ZDICT_finalizeDictionary(
      dictionary.data(), dictionary.size(), content.data(), content.size(), samples.bytes.data(),
      samples.sizes.data(), static_cast<unsigned>(samples.sizes.size()), parameters);
  if (ZDICT_isError(size) != 0) return std::nullopt;
  dictionary.resize(size);

  // Values that have nothing in common, and do not shrink, gain nothing from a dictionary.
  std::string unused;
  if (!Dictionary("").compress(samples.bytes, unused)) return std::nullopt;
  return dictionary;
}

Dictionary::Dictionary(std::string bytes) : bytes_(std::move(bytes)) {}

Dictionary::Dictionary(Dictionary&& other) noexcept { *this = std::move(other); }

Dictionary& Dictionary::operator=(Dictionary&& other) noexcept {
  bytes_.swap(other.bytes_);
  for_compressing_ = other.for_compressing_.exchange(for_compressing_);
  for_decompressing_ = other.for_decompressing_.exchange(for_decompressing_);
  return *this;
}

Dictionary::~Dictionary() {
  ZSTD_freeCDict(for_compressing_);
  ZSTD_freeDDict(for_decompressing_);
}

bool Dictionary::compress(std::string_view value, std::string& out) const {
  if (value.size() < min_compressible_bytes) return false;
  // A context takes too long to set up for each value.
  ZSTD_CCtx* const context = &per_thread<ZSTD_createCCtx, ZSTD_freeCCtx>();
  ZSTD_CCtx_reset(context, ZSTD_reset_session_and_parameters);
  ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, level);
  ZSTD_CCtx_setParameter(context, ZSTD_c_dictIDFlag, 0);
  if (!bytes_.empty()) {
    const auto create = [&] { return ZSTD_createCDict(bytes_.data(), bytes_.size(), level); };
    const ZSTD_CDict* const tables = made_once(for_compressing_, create, ZSTD_freeCDict);
    if (tables == nullptr) return false;
    ZSTD_CCtx_refCDict(context, tables);
  }

  const std::size_t start = out.size();
  const std::size_t room = ZSTD_compressBound(value.size());
  out.resize(start + room);
  const std::size_t size = ZSTD_compress2(context, &out[start], room, value.data(), value.size());
  const bool shrank = ZSTD_isError(size) == 0 && size - magic_bytes < value.size();
  out.resize(shrank ? start + size : start);
  out.erase(start, magic_bytes);
  return shrank;
}

std::optional<std::size_t> Dictionary::original_size(std::string_view stored) const {
  std::array<char, magic_bytes + max_frame_header_bytes> header{};
  store(header.data(), magic_number);
  const std::size_t copied = stored.copy(&header[magic_bytes], max_frame_header_bytes);
  // The codes for an unknown length and for an error are above the limit too.
  const std::uint64_t size = ZSTD_getFrameContentSize(header.data(), magic_bytes + copied);
  if (size > max_value_bytes || size <= stored.size()) return std::nullopt;
  if (size > capacity_of(stored)) return std::nullopt;
  return size;
}

bool Dictionary::decompress(std::string_view stored, std::span<char> out) const {
  const ZSTD_DDict* tables = nullptr;
  if (!bytes_.empty()) {
    const auto create = [&] { return ZSTD_createDDict(bytes_.data(), bytes_.size()); };
    tables = made_once(for_decompressing_, create, ZSTD_freeDDict);
    if (tables == nullptr) return false;
  }

  // Zstandard's stable interface wants the magic number, so the frame is put together in a copy.
  const std::size_t frame_bytes = magic_bytes + stored.size();
  std::array<char, 4 * kibibyte> short_frame;
  std::vector<char> long_frame(frame_bytes > short_frame.size() ? frame_bytes : 0);
  char* const frame = long_frame.empty() ? short_frame.data() : long_frame.data();
  store(frame, magic_number);
  stored.copy(frame + magic_bytes, stored.size());

  ZSTD_DCtx* const context = &per_thread<ZSTD_createDCtx, ZSTD_freeDCtx>();
  return ZSTD_decompress_usingDDict(context, out.data(), out.size(), frame, frame_bytes, tables) ==
         out.size();
}

}  // namespace hashdex::compression
