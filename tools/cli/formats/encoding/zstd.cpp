#include "cli/formats/encoding/zstd.hpp"

#include <fmt/format.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "cli/formats/encoding/padding.hpp"

namespace hashdex::formats {

// The second is a skippable frame, with which pzstd starts. Its first byte has 16 values.
bool ZstdSource::recognizes(std::string_view head) {
  return head.starts_with("\x28\xB5\x2F\xFD") ||
         (head.size() >= 4 && head[0] >= 0x50 && head[0] <= 0x5F &&
          head.substr(1, 3) == "\x2A\x4D\x18");
}

ZstdSource::ZstdSource(Window& packed)
    : packed_(packed), context_(ZSTD_createDCtx(), ZSTD_freeDCtx) {
  if (!context_) throw std::bad_alloc();
  ZSTD_DCtx_setParameter(context_.get(), ZSTD_d_windowLogMax,
                         ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
}

std::size_t ZstdSource::read(std::span<char> out) {
  ZSTD_outBuffer output{out.data(), out.size(), 0};
  while (output.pos == 0 && (inside_frame_ || skip_padding(packed_))) {
    const std::string_view piece = packed_.peek(1);
    ZSTD_inBuffer input{piece.data(), piece.size(), 0};
    const std::size_t status = ZSTD_decompressStream(context_.get(), &output, &input);
    packed_.consume(input.pos);
    if (ZSTD_getErrorCode(status) == ZSTD_error_memory_allocation) throw std::bad_alloc();
    if (ZSTD_isError(status) != 0) {
      throw FormatError(fmt::format(
          "the Zstandard data is damaged or cannot be read ({}); fetch or compress the file again",
          ZSTD_getErrorName(status)));
    }
    inside_frame_ = status != 0;
    if (inside_frame_ && piece.empty() && output.pos == 0) {
      throw FormatError("the Zstandard data is cut short; fetch or compress the file again");
    }
  }
  return output.pos;
}

}  // namespace hashdex::formats
