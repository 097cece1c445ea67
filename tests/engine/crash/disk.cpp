#include "engine/crash/disk.hpp"

#include <algorithm>
#include <utility>

#include "support/scratch.hpp"

namespace hashdex::test {
namespace {

using Versions = std::vector<std::shared_ptr<const std::string>>;

constexpr std::size_t sector_bytes = 512;

const std::string& any_of(const Versions& versions, std::mt19937_64& random) {
  return *versions[random() % versions.size()];
}

std::string sector_of(const std::string& version, std::size_t offset_bytes) {
  std::string sector = version.substr(std::min(offset_bytes, version.size()), sector_bytes);
  sector.resize(sector_bytes);
  return sector;
}

// Either each byte goes its own way, or the write breaks off somewhere.
void tear(std::string& sector, const std::string& other, std::mt19937_64& random) {
  const bool is_scattered = random() % 2 == 0;
  const std::size_t cut = random() % sector_bytes;
  if (sector == other) return;
  for (std::size_t i = 0; i < sector_bytes; ++i) {
    if (is_scattered ? random() % 2 == 0 : i >= cut) sector[i] = other[i];
  }
}

// Most faults show only if nearly all else is as of one moment, so a file follows one version and
// strays from it in none, a few or many of its sectors.
std::string contents_after_outage(const Versions& versions, std::mt19937_64& random) {
  const std::uint64_t bias = random() % 4;
  const std::string& usual = bias == 0   ? *versions.front()
                             : bias == 1 ? any_of(versions, random)
                                         : *versions.back();
  const std::uint64_t strays_in_eight = (1U << (random() % 4)) / 2 * 2;
  if (versions.size() == 1 || strays_in_eight == 0) return usual;

  const std::size_t size_bytes = (random() % 4 == 0 ? any_of(versions, random) : usual).size();
  std::string contents;
  for (std::size_t at = 0; at < size_bytes; at += sector_bytes) {
    const bool strays = random() % 8 < strays_in_eight;
    std::string sector = sector_of(strays ? any_of(versions, random) : usual, at);
    if (strays && random() % 3 == 0) tear(sector, sector_of(any_of(versions, random), at), random);
    contents += sector;
  }
  contents.resize(size_bytes);
  return contents;
}

}  // namespace

Disk::Disk(std::filesystem::path root) : root_(std::move(root)), root_inode_(observe(root_)) {
  for (auto& [inode, node] : nodes_) make_durable(node);
}

void Disk::observe() { observe(root_); }

void Disk::sync(const std::filesystem::path& path) {
  make_durable(nodes_.at(io::File::open(path, io::Mode::read).status().id.inode));
}

void Disk::write_image(const std::filesystem::path& destination, std::mt19937_64& random) const {
  write_directory(nodes_.at(root_inode_), destination, random);
}

Disk::Inode Disk::observe(const std::filesystem::path& path) {
  auto file = std::make_shared<io::File>(io::File::open(path, io::Mode::read));
  const io::FileStatus status = file->status();
  Node& node = nodes_[status.id.inode];
  if (!node.file) {
    node.file = file;
    node.is_directory = !status.regular;
    node.versions = {std::make_shared<std::string>()};
  }
  if (node.is_directory) {
    Entries entries;
    for (const auto& entry : std::filesystem::directory_iterator(path)) {
      entries[entry.path().filename()] = observe(entry.path());
    }
    note_entries(node, entries);
  } else if (std::string contents = read_file(path); contents != *node.versions.back()) {
    node.versions.push_back(std::make_shared<std::string>(std::move(contents)));
  }
  return status.id.inode;
}

void Disk::note_entries(Node& directory, const Entries& entries) {
  std::map<Inode, Change> changes;
  for (const auto& [name, inode] : directory.entries) {
    if (!entries.contains(name)) changes[inode].removed = name;
  }
  for (const Entries::value_type& entry : entries) {
    const auto before = directory.entries.find(entry.first);
    if (before == directory.entries.end() || *before != entry) {
      changes[entry.second].added.emplace(entry);
    }
  }
  for (const auto& [inode, change] : changes) directory.changes.push_back(change);
  directory.entries = entries;
}

void Disk::make_durable(Node& node) {
  node.versions = {node.versions.back()};
  node.durable_entries = node.entries;
  node.changes.clear();
}

void Disk::write_directory(const Node& directory, const std::filesystem::path& destination,
                           std::mt19937_64& random) const {
  Entries entries = directory.durable_entries;
  const std::uint64_t kept_in_four = 1 + random() % 3;
  for (const Change& change : directory.changes) {
    if (random() % 4 >= kept_in_four) continue;
    if (change.removed) entries.erase(*change.removed);
    if (change.added) entries[change.added->first] = change.added->second;
  }
  std::map<Inode, std::string> written;
  for (const auto& [name, inode] : entries) {
    const Node& node = nodes_.at(inode);
    if (node.is_directory) {
      std::filesystem::create_directory(destination / name);
      write_directory(node, destination / name, random);
    } else if (const auto [first, is_new] = written.emplace(inode, name); !is_new) {
      std::filesystem::create_hard_link(destination / first->second, destination / name);
    } else {
      write_file(destination / name, contents_after_outage(node.versions, random));
    }
  }
}

}  // namespace hashdex::test
