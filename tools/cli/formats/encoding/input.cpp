#include "cli/formats/encoding/input.hpp"

#include "cli/formats/encoding/archive.hpp"
#include "cli/formats/encoding/gzip.hpp"
#include "cli/formats/encoding/zstd.hpp"
#include "cli/formats/text/unicode.hpp"

namespace hashdex::formats {

bool is_binary_encoding(const std::string& encoding) { return fold_name(encoding) == "binary"; }

bool is_packed(std::string_view head) {
  return GzipSource::recognizes(head) || ZstdSource::recognizes(head) ||
         ArchiveSource::recognize(head);
}

Input::Input(Source& file) : file_(file) {
  // An archive can hold itself.
  constexpr std::size_t max_layers = 3;
  while (layers_.size() < max_layers) {
    std::unique_ptr<Source> source;
    std::string description = "gzip";
    if (GzipSource::recognizes(bytes().peek())) {
      source = std::make_unique<GzipSource>(bytes());
    } else if (ZstdSource::recognizes(bytes().peek())) {
      source = std::make_unique<ZstdSource>(bytes());
      description = "Zstandard";
    } else if (const auto kind = ArchiveSource::recognize(bytes().peek())) {
      auto archive = std::make_unique<ArchiveSource>(bytes(), *kind);
      description = archive->description();
      source = std::move(archive);
    } else {
      break;
    }
    unpacking_ += (layers_.empty() ? "unpacking " : ", then ") + description;
    auto window = std::make_unique<Window>(*source);
    layers_.push_back({std::move(source), std::move(window)});
  }
}

Window& Input::text(const std::string& encoding) {
  if (is_binary_encoding(encoding)) return bytes();
  return decoded_.emplace(decoder_.emplace(bytes(), encoding));
}

std::optional<std::string> Input::notice() const {
  return decoder_ ? decoder_->notice() : std::nullopt;
}

}  // namespace hashdex::formats
