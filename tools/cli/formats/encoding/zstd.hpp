#pragma once

#include <memory>

#include "cli/formats/text/stream.hpp"
#include "cli/formats/text/window.hpp"

struct ZSTD_DCtx_s;

namespace hashdex::formats {

/// The contents of one or more Zstandard frames. Throws FormatError if they are damaged or cut
/// short. libarchive is of no use here: it refuses the large windows of `zstd --long`.
class ZstdSource : public Source {
 public:
  [[nodiscard]] static bool recognizes(std::string_view head);

  explicit ZstdSource(Window& packed);

  std::size_t read(std::span<char> out) override;

 private:
  Window& packed_;
  std::unique_ptr<ZSTD_DCtx_s, std::size_t (*)(ZSTD_DCtx_s*)> context_;
  bool inside_frame_ = true;
};

}  // namespace hashdex::formats
