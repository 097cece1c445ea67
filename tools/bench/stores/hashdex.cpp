// hashdex through its public API, with default options. Mode::durable sets Durability::sync,
// and Mode::shared sets Options::shared. Only the Builder follows Tuning::compressed.

#include "stores/hashdex.hpp"

#include <algorithm>
#include <array>

#include "hashdex/builder.hpp"
#include "stores/adapter.hpp"

namespace bench {
namespace {

// The source is a Reader or an Index.
template <class Source>
struct Lookup {
  explicit Lookup(Source& looked_in) : source(looked_in) {}

  template <class Visit>
  void get(std::string_view key, Visit visit) const {
    if (const auto value = source.get(key)) visit(*value);
  }

  Source& source;
};

struct CopyingCLookup {
  const HashdexIndex* index;

  template <class Visit>
  void get(std::string_view key, Visit visit) const {
    char* value = nullptr;
    std::size_t size = 0;
    if (hashdex_get(index, key.data(), key.size(), &value, &size) == HASHDEX_OK)
      visit({value, size});
    hashdex_free(value);
  }
};

struct CLookup {
  HashdexReader* reader;

  template <class Visit>
  void get(std::string_view key, Visit visit) const {
    HashdexBytes value;
    if (hashdex_reader_get(reader, key.data(), key.size(), &value) == HASHDEX_OK) {
      visit({value.data, value.size});
    }
  }
};

hashdex::Options options_for(Mode mode) {
  if (mode == Mode::read) return {.access = hashdex::Access::read_only};
  if (mode == Mode::durable) return {.durability = hashdex::Durability::sync};
  return {.shared = mode == Mode::shared};
}

class ByPuts {
 public:
  ByPuts(const Setup& setup, Mode mode)
      : index_(hashdex::Index::open(setup.path, options_for(mode))), reader_(index_.reader()) {}

  template <class Visit>
  void get(std::string_view key, Visit visit) {
    Lookup{reader_}.get(key, visit);
  }

  void put(std::string_view key, std::string_view value) { index_.put(key, value); }
  bool erase(std::string_view key) { return index_.erase(key); }
  void sync() { index_.sync(); }
  void release_views() { reader_.release(); }

 protected:
  [[nodiscard]] hashdex::Index& index() { return index_; }

 private:
  hashdex::Index index_;
  hashdex::Reader reader_;
};

class InBatches : public ByPuts {
 public:
  using ByPuts::ByPuts;

  void put(std::string_view key, std::string_view value) {
    batch_.put(key, value);
    if (batch_.size() == 1000) commit();
  }

  void sync() {
    commit();
    index().sync();
  }

 private:
  void commit() {
    index().commit(batch_);
    batch_.clear();
  }

  hashdex::Batch batch_;
};

class InBulk {
 public:
  InBulk(const Setup& setup, Mode mode) {
    if (mode == Mode::load) {
      builder_.emplace(setup.path,
                       hashdex::Options{.compress = setup.tuning == Tuning::compressed});
    } else {
      reader_ = open_to_read(setup.path).reader();
    }
  }

  template <class Visit>
  void get(std::string_view key, Visit visit) {
    Lookup{*reader_}.get(key, visit);
  }

  void put(std::string_view key, std::string_view value) { builder_->add(key, value); }
  void sync() { builder_->finish(); }
  void release_views() { reader_->release(); }

 private:
  std::optional<hashdex::Builder> builder_;
  std::optional<hashdex::Reader> reader_;
};

class Frozen : public InBulk {
 public:
  Frozen(const Setup& setup, Mode mode)
      : InBulk(mode == Mode::load ? Setup{.path = source_of(setup.path), .tuning = setup.tuning}
                                  : setup,
               mode),
        path_(setup.path) {}

  void sync() {
    InBulk::sync();
    open_to_read(source_of(path_)).freeze(path_);
  }

  void settle() { std::filesystem::remove_all(source_of(path_)); }

 private:
  static std::filesystem::path source_of(std::filesystem::path path) { return path += ".source"; }

  std::filesystem::path path_;
};

// A compressed value takes memory until its view is released, so this is done as a program would.
template <class Engine>
class Releasing : public Engine {
 public:
  using Engine::Engine;

  template <class Visit>
  void get(std::string_view key, Visit visit) {
    Engine::get(key, visit);
    if (++lookups_ % 256 == 0) Engine::release_views();
  }

 private:
  unsigned lookups_ = 0;
};

template <class Engine>
std::unique_ptr<Store> make_built(const Setup& setup) {
  if (setup.tuning == Tuning::compressed) {
    return std::make_unique<Adapter<Releasing<Engine>>>(setup);
  }
  return std::make_unique<Adapter<Engine>>(setup);
}

}  // namespace

std::unique_ptr<Store> make_hashdex(const Setup& setup) {
  return std::make_unique<Adapter<ByPuts>>(setup);
}

std::unique_ptr<Store> make_hashdex_bulk(const Setup& setup) { return make_built<InBulk>(setup); }

std::unique_ptr<Store> make_hashdex_frozen(const Setup& setup) { return make_built<Frozen>(setup); }

std::unique_ptr<Store> make_hashdex_in_batches(const Setup& setup) {
  return std::make_unique<Adapter<InBatches>>(setup);
}

hashdex::Index open_to_read(const std::filesystem::path& path) {
  return hashdex::Index::open(path, options_for(Mode::read));
}

void bulk_load(const std::filesystem::path& path, const Rows& rows,
               const hashdex::TableOptions& table) {
  hashdex::Builder builder(path, {.access = hashdex::Access::create_new, .table = table});
  for (std::size_t row = 0; row < rows.size(); ++row) builder.add(rows.key(row), rows.value(row));
  require(builder.finish().keys == rows.size(), "the builder counts every key");
}

double seconds_to_rebuild(const std::filesystem::path& path) {
  return seconds_for([&] { hashdex::Index::repair(path); });
}

void put_all(hashdex::Index& index, const Rows& rows) { put_loop(index, rows); }

void expect_hits(hashdex::Reader& reader, const Rows& rows) {
  const Lookup lookup{reader};
  hit_loop(lookup, rows, rows.size());
}

void expect_hits(const hashdex::Index& index, const Rows& rows) {
  const Lookup lookup{index};
  hit_loop(lookup, rows, rows.size());
}

void expect_misses(hashdex::Reader& reader, const Rows& rows) {
  const Lookup lookup{reader};
  miss_loop(lookup, rows, rows.size());
}

void expect_hits_with_get_many(hashdex::Reader& reader, const Rows& rows) {
  std::array<std::optional<std::string_view>, 256> values;
  for (std::size_t first = 0; first < rows.size(); first += values.size()) {
    const std::size_t count = std::min(values.size(), rows.size() - first);
    reader.get_many(std::span(rows.keys()).subspan(first, count), std::span(values).first(count));
    for (std::size_t i = 0; i < count; ++i) {
      if (!values[i] || !rows.has_value(first + i, *values[i])) {
        wrong_answer(rows.key(first + i), "the value that was stored");
      }
    }
  }
}

void expect_contents(const std::filesystem::path& path, const Rows& rows) {
  const hashdex::Index index = open_to_read(path);
  require(index.size() == rows.size(), "the index holds as many keys as were stored");
  hashdex::Reader reader = index.reader();
  expect_hits_with_get_many(reader, rows);
}

CHandles::CHandles(const std::filesystem::path& path) {
  HashdexIndex* index = nullptr;
  require(hashdex_open(path.c_str(), HASHDEX_OPEN_READ_ONLY, &index) == HASHDEX_OK,
          "the C API opens the index");
  index_.reset(index);
  HashdexReader* reader = nullptr;
  require(hashdex_reader_create(index, &reader) == HASHDEX_OK, "the C API makes a reader");
  reader_.reset(reader);
}

void CHandles::expect_hits(const Rows& rows) const {
  const CLookup lookup{reader_.get()};
  hit_loop(lookup, rows, rows.size());
}

void CHandles::expect_hits_with_copies(const Rows& rows) const {
  const CopyingCLookup lookup{index_.get()};
  hit_loop(lookup, rows, rows.size());
}

}  // namespace bench
