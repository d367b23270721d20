#pragma once

#include "analysis/input/area_data.hpp"

namespace analysis {

/// Adds the covariates' variances and the degrees of freedom, if the task names them.
void add_noisy_inputs(AreaData& data, const Joined& areas, const Task& task);

}  // namespace analysis
