#pragma once

#include <vector>

#include "analysis/input/view.hpp"

namespace analysis {

/// The units' values: the column's numbers or, under `case`, 1 for that value and 0 for any other.
std::vector<double> read_response(const Field& field, const Task& task);

}  // namespace analysis
