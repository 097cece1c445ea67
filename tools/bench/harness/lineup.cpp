#include "harness/lineup.hpp"

#include <algorithm>
#include <utility>

#include "harness/clock.hpp"

namespace bench {

double Contender::load(const Rows& rows) {
  loaded = false;
  store->close();
  remove_files(path);
  const double seconds = seconds_for([&] {
    store->open(Mode::load);
    store->put_all(rows);
    store->sync();
  });
  store->settle();
  store->open(Mode::read);
  loaded = true;
  return seconds;
}

Lineup::Lineup(Dataset dataset, const std::vector<Kind>& kinds, const std::filesystem::path& parent)
    : dataset_(std::move(dataset)), scratch_(parent) {
  for (const Kind& kind : kinds) {
    const auto path = scratch_ / kind.name;
    contenders_.push_back({kind, path, make_store(kind, dataset_, path)});
  }
}

std::vector<Contender>& Lineup::loaded() {
  const auto is_loaded = [](const Contender& contender) { return contender.loaded; };
  if (std::all_of(contenders_.begin(), contenders_.end(), is_loaded)) return contenders_;
  const Rows rows = dataset_.all();
  for (Contender& contender : contenders_) {
    if (!contender.loaded) contender.load(rows);
  }
  return contenders_;
}

std::unique_ptr<Store> make_store(const Kind& kind, const Dataset& dataset,
                                  const std::filesystem::path& path) {
  return kind.make(
      {path, dataset.size(), dataset.value_bytes(), dataset.has_random_keys(), kind.tuning});
}

std::unique_ptr<Store> load_in_chunks(const Kind& kind, const Dataset& dataset,
                                      const std::filesystem::path& path) {
  std::unique_ptr<Store> store = make_store(kind, dataset, path);
  store->open(Mode::load);
  dataset.for_each_chunk([&](const Rows& rows) { store->put_all(rows); });
  store->sync();
  store->settle();
  store->close();
  return store;
}

}  // namespace bench
