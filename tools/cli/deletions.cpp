#include "cli/deletions.hpp"

#include <array>
#include <bit>
#include <cstdint>
#include <limits>

#include "cli/system/progress.hpp"

namespace hashdex::cli {
namespace {

using KeyLength = std::uint16_t;
using LengthBytes = std::array<char, sizeof(KeyLength)>;
static_assert(max_key_bytes <= std::numeric_limits<KeyLength>::max());

constexpr std::size_t commit_bytes = std::size_t{1} << 20U;

// Unlike a batch, a transaction says what it has erased, whatever other writers do meanwhile.
std::uint64_t erase_together(Index& index, std::string_view keys) {
  Transaction transaction = index.begin_transaction();
  std::uint64_t erased = 0;
  while (!keys.empty()) {
    const std::size_t length = std::bit_cast<KeyLength>(LengthBytes{keys[0], keys[1]});
    if (transaction.erase(keys.substr(sizeof(KeyLength), length))) ++erased;
    keys.remove_prefix(sizeof(KeyLength) + length);
  }
  transaction.commit();
  return erased;
}

}  // namespace

void Deletions::add(std::string_view key) {
  if (pending_.size() >= commit_bytes) {
    spill_.append(pending_);
    spilled_sizes_.push_back(pending_.size());
    pending_.clear();
  }
  const auto length = std::bit_cast<LengthBytes>(static_cast<KeyLength>(key.size()));
  pending_.append(length.data(), length.size()).append(key);
}

std::uint64_t Deletions::apply(Index& index) {
  ProgressMeter meter("deleting");
  std::string keys;
  std::uint64_t erased = 0;
  std::uint64_t offset_bytes = 0;
  for (std::size_t done = 0; done < spilled_sizes_.size(); ++done) {
    meter.show(done, spilled_sizes_.size() + 1);
    keys.resize(spilled_sizes_[done]);
    spill_.read(offset_bytes, keys);
    offset_bytes += keys.size();
    erased += erase_together(index, keys);
  }
  return erased + erase_together(index, pending_);
}

}  // namespace hashdex::cli
