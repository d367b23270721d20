#pragma once

#include <string>
#include <vector>

#include <smallarea/predictors/indicators.hpp>

namespace analysis {

/// Refuses a name that is unknown or repeated.
std::vector<smallarea::Indicator> indicators_named(const std::vector<std::string>& names);

}  // namespace analysis
