#pragma once

#include <functional>

#include "analysis/input/labels.hpp"

namespace analysis {

/// Runs `work`. An error of the library comes out with the user's names for its columns and areas.
void with_names(const Labels& labels, const std::function<void()>& work);

}  // namespace analysis
