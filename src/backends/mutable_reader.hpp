#pragma once

#include "backends/backend.hpp"
#include "engine/reading/current_view.hpp"

namespace hashdex::backends {

[[nodiscard]] std::unique_ptr<Backend::Reader> mutable_reader(
    std::shared_ptr<engine::CurrentView> current);

}  // namespace hashdex::backends
