#pragma once

#include <span>
#include <string>
#include <string_view>

#include "cli/inspecting/report.hpp"

namespace hashdex::cli {

/// An HTML page of bounded size that loads nothing and runs nothing. It shows keys only if the
/// table is tiny, or if there are steps, which are those of a lookup of `key`.
[[nodiscard]] std::string page(const Report& report, const Inspector& inspector,
                               std::string_view key, std::span<const Step> steps);

/// Whether the first `page_head_bytes` of a file are those of such a page, of any release.
inline constexpr std::size_t page_head_bytes = std::size_t{32} * 1024;
[[nodiscard]] bool starts_like_page(std::string_view head);

}  // namespace hashdex::cli
