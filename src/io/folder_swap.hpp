#pragma once

#include <filesystem>

namespace hashdex::io {

/// Puts `folder` in the place of `destination`, a folder of files in the same directory. Returns
/// where that one's files are afterwards: in `folder`, or under the free name `spare`. If it
/// throws, both are as they were. It syncs nothing.
///
/// The swap is atomic where the filesystem can exchange the two names. NFS cannot, and there
/// `destination` is absent for an instant. Nor can overlayfs if `destination` is in a lower layer,
/// and there it is emptied first.
[[nodiscard]] std::filesystem::path swap_in(const std::filesystem::path& folder,
                                            const std::filesystem::path& destination,
                                            const std::filesystem::path& spare);

}  // namespace hashdex::io
