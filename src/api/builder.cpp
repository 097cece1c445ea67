#include "hashdex/builder.hpp"

#include "backends/open.hpp"
#include "engine/writing/bulk_load.hpp"

namespace hashdex {

class Builder::State : public engine::BulkLoad {
 public:
  using BulkLoad::BulkLoad;
};

Builder::Builder(const std::filesystem::path& path, const Options& options,
                 const BuildOptions& build)
    : state_(std::make_unique<State>(backends::paths_for_writing(path), options, build)) {}

Builder::Builder(Builder&& other) noexcept = default;
Builder& Builder::operator=(Builder&& other) noexcept = default;
Builder::~Builder() = default;

Builder::State& Builder::state() const {
  if (!state_) {
    throw Error(ErrorCode::invalid_argument, {},
                "the builder has finished or failed; make another");
  }
  return *state_;
}

void Builder::add(std::string_view key, std::string_view value) { add_until(key, value, never); }

void Builder::add_until(std::string_view key, std::string_view value, Deadline deadline) {
  const log::Record record{key, value, deadline};
  log::require_within_limits(record);
  try {
    state().add(record);
  } catch (...) {
    state_.reset();  // Records may be missing, so the load must never be committed.
    throw;
  }
}

void Builder::set_columns(const Columns& columns) { state().set_columns(columns); }

BuildReport Builder::finish() {
  State& load = state();
  const std::unique_ptr<State> finishing = std::move(state_);
  return load.finish();
}

}  // namespace hashdex
