#pragma once

#include <string>

#include "analysis/result.hpp"

namespace analysis {

/// The maps of the direct estimates, the model's and their CVs, with a script of their own. Without
/// that script they show the first period, outcome or indicator. Empty if the result has no atlas.
std::string maps_section(const Result& result);

}  // namespace analysis
