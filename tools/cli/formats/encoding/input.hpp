#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/formats/encoding/decoder.hpp"
#include "cli/formats/text/stream.hpp"
#include "cli/formats/text/window.hpp"

namespace hashdex::formats {

/// The name of the encoding that takes bytes as they are.
[[nodiscard]] bool is_binary_encoding(const std::string& encoding);

/// Whether a file that starts so is compressed or an archive.
[[nodiscard]] bool is_packed(std::string_view head);

/// The layers between a file and a parser: unpacking if it is packed, then the encoding if it is
/// text.
class Input {
 public:
  explicit Input(Source& file);

  [[nodiscard]] Window& bytes() { return layers_.empty() ? file_ : *layers_.back().window; }

  /// A note on how the file is packed; empty if it is not.
  [[nodiscard]] const std::string& unpacking() const { return unpacking_; }

  /// Call once. `encoding` is "binary", a name that iconv knows, or empty to find out.
  [[nodiscard]] Window& text(const std::string& encoding);

  /// See Decoder::notice.
  [[nodiscard]] std::optional<std::string> notice() const;

 private:
  struct Layer {
    std::unique_ptr<Source> source;
    std::unique_ptr<Window> window;
  };

  Window file_;
  std::vector<Layer> layers_;  ///< Each unpacks the one before.
  std::string unpacking_;
  std::optional<Decoder> decoder_;
  std::optional<Window> decoded_;
};

}  // namespace hashdex::formats
