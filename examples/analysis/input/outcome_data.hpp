#pragma once

#include <vector>

#include "analysis/input/area_data.hpp"

namespace analysis {

/// Direct estimates of several outcomes. An area's lie side by side in `response` and `precision`.
/// `covariates` has a row for each area, and `labels.covariates` names each outcome's coefficients.
struct OutcomeData : AreaData {
  /// For each area, the whole sampling covariance matrix. NaN is on the diagonal for no estimate.
  std::vector<double> sampling_covariance{};
};

/// One row an area, with lists of columns in `response` and in `variance`, `se` or `margin`.
OutcomeData read_outcomes(const Task& task);

}  // namespace analysis
