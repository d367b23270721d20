#pragma once

#include <vector>

#include "input/areas.hpp"
#include "input/labels.hpp"
#include "options.hpp"

namespace cli {

/// What an area-level model is fitted to.
struct AreaData {
  Labels labels{};
  /// For each of the model's areas: its response, and its sampling variance, trials or exposure.
  /// Both are NaN if it is unsampled.
  std::vector<double> response{};
  std::vector<double> precision{};
  std::vector<double> covariates{};  ///< Column after column.
};

/// Direct estimates with their variances, standard errors or margins of error.
AreaData read_direct_estimates(const Options& options);
AreaData direct_estimates_of(const Joined& areas, const Options& options);
/// Cases out of trials.
AreaData read_cases(const Options& options);
/// Events over an exposure.
AreaData read_events(const Options& options);

/// Adds the covariates and the labels, once the responses and `labels.rows` are set. `precision` is
/// the column behind the library's `argument`.
void complete(AreaData& data, const Joined& areas, const Options& options, const Field& response,
              const Field& precision, const std::string& argument);

}  // namespace cli
