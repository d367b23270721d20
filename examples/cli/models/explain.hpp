#pragma once

#include <string>

#include <smallarea/core/error.hpp>

#include "input/area_data.hpp"
#include "input/areas.hpp"

namespace cli {

/// A fault that the library found, with the user's names for its columns and areas.
std::string explain(const smallarea::Fault& fault, const Areas& areas, const AreaData& data);

}  // namespace cli
