#include "cli/formats/encoding/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>

#include "cli/formats/encoding/padding.hpp"

namespace hashdex::formats {

GzipSource::GzipSource(Window& packed) : packed_(packed), stream_(std::make_unique<z_stream>()) {
  constexpr int gzip_wrapper = 16;
  if (inflateInit2(stream_.get(), MAX_WBITS + gzip_wrapper) != Z_OK) throw std::bad_alloc();
}

GzipSource::~GzipSource() { inflateEnd(stream_.get()); }

std::size_t GzipSource::read(std::span<char> out) {
  const auto room = static_cast<uInt>(std::min(out.size(), Window::chunk_bytes));
  stream_->next_out = reinterpret_cast<Bytef*>(out.data());
  stream_->avail_out = room;
  while (stream_->avail_out == room && (inside_member_ || skip_padding(packed_))) {
    const std::string_view input = packed_.peek(1);
    stream_->next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_->avail_in = static_cast<uInt>(input.size());
    const int status = inflate(stream_.get(), Z_NO_FLUSH);
    packed_.consume(input.size() - stream_->avail_in);

    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END) {
      throw FormatError(std::string("the gzip data is ") +
                        (status == Z_BUF_ERROR ? "cut short" : "damaged") +
                        "; fetch or compress the file again");
    }
    inside_member_ = status == Z_OK;
    if (!inside_member_) inflateReset(stream_.get());
  }
  return room - stream_->avail_out;
}

}  // namespace hashdex::formats
