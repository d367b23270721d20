#pragma once

#include <vector>

#include "analysis/input/areas.hpp"
#include "analysis/input/labels.hpp"
#include "analysis/request/task.hpp"

namespace analysis {

/// What an area-level model is fitted to.
struct AreaData {
  Labels labels{};
  /// For each of the model's areas: its response, and its sampling variance, trials or exposure.
  /// Both are NaN if it is unsampled.
  std::vector<double> response{};
  std::vector<double> precision{};
  std::vector<double> covariates{};      ///< Column after column.
  std::vector<double> extra_variance{};  ///< Of each area's linking density. Empty for none.
  /// Whether `bayes` averages over a multiple of the extra variance.
  bool uncertain_extra = false;
  std::vector<double> covariate_variances{};  ///< In the shape of `covariates`. Empty for none.
  std::vector<double> freedom{};  ///< Of each sampling variance. Empty if they are known.
};

/// Direct estimates with their variances, standard errors or margins of error.
AreaData read_direct_estimates(const Task& task);
AreaData direct_estimates_of(const Joined& areas, const Task& task);
/// Cases out of trials.
AreaData read_cases(const Task& task);
/// Events over an exposure.
AreaData read_events(const Task& task);

/// Adds the covariates of the model's areas and their ids, once the responses and `labels.rows` are
/// set.
void add_covariates(AreaData& data, const Joined& areas, const Task& task);

/// Adds the covariates and the labels, once the responses and `labels.rows` are set. `precision` is
/// the column behind the library's `argument`.
void complete(AreaData& data, const Joined& areas, const Task& task, const Field& response,
              const Field& precision, const std::string& argument);

}  // namespace analysis
