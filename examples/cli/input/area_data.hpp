#pragma once

#include <cstddef>
#include <vector>

#include "input/areas.hpp"
#include "input/covariates.hpp"
#include "options.hpp"

namespace cli {

/// What an area-level model is fitted to. It refers to the `Areas` that it was read from.
struct AreaData {
  AreaColumn response_column;
  AreaColumn precision_column;
  /// For every area: its direct estimate, or NaN.
  std::vector<double> direct{};
  /// The areas in the model. The others are known exactly.
  std::vector<std::size_t> rows{};
  /// For each of those: its response, and its sampling variance, trials or exposure. Both are NaN
  /// if it is unsampled.
  std::vector<double> response{};
  std::vector<double> precision{};
  Covariates covariates{};
  std::vector<std::string> warnings{};
};

/// Direct estimates with their variances, standard errors or margins of error.
AreaData read_direct_estimates(const Areas& areas, const Options& options);

/// Cases out of trials.
AreaData read_cases(const Areas& areas, const Options& options);

/// Events over an exposure.
AreaData read_events(const Areas& areas, const Options& options);

}  // namespace cli
