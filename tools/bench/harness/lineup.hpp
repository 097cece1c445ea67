#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "harness/dataset.hpp"
#include "harness/files.hpp"
#include "stores/store.hpp"

namespace bench {

struct Contender {
  Kind kind;
  std::filesystem::path path;
  std::unique_ptr<Store> store;
  bool loaded = false;

  /// Replaces the store by one that holds the rows, and opens that for reading. Returns the seconds
  /// from creating it to the end of the sync.
  double load(const Rows& rows);
};

/// A store of each kind for one dataset, in a directory of their own.
class Lineup {
 public:
  Lineup(Dataset dataset, const std::vector<Kind>& kinds, const std::filesystem::path& parent);

  [[nodiscard]] const Dataset& dataset() const { return dataset_; }
  [[nodiscard]] std::vector<Contender>& contenders() { return contenders_; }

  /// The contenders, after loading those that are not loaded yet.
  [[nodiscard]] std::vector<Contender>& loaded();

 private:
  Dataset dataset_;
  Scratch scratch_;
  std::vector<Contender> contenders_;
};

/// A closed store of that kind, for the dataset, whether or not its files exist yet.
[[nodiscard]] std::unique_ptr<Store> make_store(const Kind& kind, const Dataset& dataset,
                                                const std::filesystem::path& path);

/// Makes a store of that kind, fills it without timing that, and leaves it closed.
std::unique_ptr<Store> load_in_chunks(const Kind& kind, const Dataset& dataset,
                                      const std::filesystem::path& path);

/// Its files hold at most 4 GiB.
[[nodiscard]] inline bool fits_in_tinycdb(const Dataset& dataset) {
  return dataset.size() * (24 + dataset.key_bytes() + dataset.value_bytes()) < std::uint64_t{4}
                                                                                   << 30U;
}

}  // namespace bench
