#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "io/file.hpp"

namespace hashdex::test {

/// All that a disk may hold of a directory tree, under the assumptions of docs/durability.md. It
/// learns of changes by looking at the real tree, so stores through a mapping count too. A copy is
/// cheap, and keeps that moment.
class Disk {
 public:
  /// What is in the tree now is durable.
  explicit Disk(std::filesystem::path root);

  /// Notes the tree's present state as one more that may reach the disk, in whole or in part.
  void observe();

  /// Makes what was last observed of a file, or of a directory's entries, durable.
  void sync(const std::filesystem::path& path);

  /// Writes into an empty directory one of the trees that a power loss could leave.
  void write_image(const std::filesystem::path& destination, std::mt19937_64& random) const;

 private:
  using Inode = std::uint64_t;
  using Entries = std::map<std::string, Inode>;

  /// A creation, a removal or, with both parts, a rename. It is kept or lost as a whole.
  struct Change {
    std::optional<std::string> removed;
    std::optional<Entries::value_type> added;
  };

  struct Node {
    std::shared_ptr<io::File> file;  ///< Kept open so that no other file takes its inode.
    bool is_directory = false;
    /// Of a file: the durable contents, and then all that were seen since.
    std::vector<std::shared_ptr<const std::string>> versions;
    Entries durable_entries;
    Entries entries;
    std::vector<Change> changes;
  };

  Inode observe(const std::filesystem::path& path);
  static void note_entries(Node& directory, const Entries& entries);
  static void make_durable(Node& node);
  void write_directory(const Node& directory, const std::filesystem::path& destination,
                       std::mt19937_64& random) const;

  std::filesystem::path root_;
  std::map<Inode, Node> nodes_;
  Inode root_inode_;
};

}  // namespace hashdex::test
