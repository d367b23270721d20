#pragma once

#include <cmath>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/estimators/detail/objective.hpp>
#include <smallarea/policies/detail/area.hpp>
#include <smallarea/predictors/linear.hpp>

namespace smallarea::detail {

/// The summary of any pair whose likelihood can be computed. Shrinkage and residuals are those of
/// the linear predictor, on the scale of the area's value.
template <class Sampling, class Linking, class Estimator>
Summary marginal_summary(const Densities<Sampling, Linking>& densities, const Estimator& estimator,
                         const Eigen::ArrayXd& data, const AreaParameters& parameters) {
  const auto [value, covariance] =
      Ascent(likelihood_objective(densities, data)).value_and_covariance(parameters);
  const Eigen::ArrayXd missing = Eigen::ArrayXd::Constant(data.size(), no_sample);
  Summary summary{
      parameters.coefficients, covariance, parameters.area_variance, {}, missing, missing, missing};
  if constexpr (requires { estimator.coefficient_covariance(densities, data, parameters); }) {
    summary.coefficient_covariance = estimator.coefficient_covariance(densities, data, parameters);
  }
  set_log_likelihood(summary, value, parameters.coefficients.size() + 1,
                     static_cast<double>(densities.design.sampled().size()));

  const Eigen::ArrayXd locations = densities.design.locations(parameters.coefficients);
  const Identity target;
  for (Index index = 0; index < data.size(); ++index) {
    const Area area(densities, target, index, locations[index], parameters.area_variance);
    const Moments prior = area.prior();
    summary.shrinkage[index] = LinearPredictor::shrinkage(area, prior);
    if (!area.sampled()) continue;
    summary.residuals[index] = area.direct(data[index]) - prior.mean;
    summary.standardized_residuals[index] =
        summary.residuals[index] / std::sqrt(prior.variance + area.error_variance(prior));
  }
  return summary;
}

}  // namespace smallarea::detail
