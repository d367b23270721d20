#pragma once

#include <cmath>

#include <smallarea/core/densities.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/estimators/detail/objective.hpp>
#include <smallarea/policies/detail/area.hpp>
#include <smallarea/predictors/linear.hpp>

namespace smallarea::detail {

/// The expected information about the area variance, were the data normal on the scale of the link.
/// At a variance of 0 that is exact for normal errors and for counts.
template <class Sampling, class Linking>
double expected_information(const Densities<Sampling, Linking>& densities,
                            const AreaParameters& parameters) {
  using Link = typename Linking::Link;
  const Eigen::ArrayXd locations = densities.design.locations(parameters.coefficients);
  double total = 0;
  for (const Index area : densities.design.sampled()) {
    const double value = Link::value(locations[area]);
    const double noise =
        densities.sampling.error_variance(area, value) / std::pow(Link::slope(value), 2);
    if (!(noise > 0)) continue;  // The value has rounded to an end of its range.
    const double factor = densities.linking.variance_factor(locations[area]);
    const double weight =
        factor / ((parameters.area_variance * factor) + densities.extra_variance(area) + noise);
    // Only pairs of distinct trials show the spread.
    if constexpr (Counting<Sampling>)
      total -= weight * weight / 2 / densities.sampling.largest_count(area);
    total += weight * weight / 2;
  }
  return total;
}

/// Shrinkage and residuals are those of the linear predictor, on the scale of the area's value.
template <class Sampling, class Linking>
void set_residuals(Summary& summary, const Densities<Sampling, Linking>& densities,
                   const Eigen::ArrayXd& data, const Eigen::ArrayXd& locations,
                   const Eigen::ArrayXd& variances) {
  summary.shrinkage = summary.residuals = summary.standardized_residuals =
      Eigen::ArrayXd::Constant(data.size(), no_sample);
  const Identity target;
  for (Index index = 0; index < data.size(); ++index) {
    const Area area(densities, target, index, locations[index], variances[index]);
    const Moments prior = area.prior();
    summary.shrinkage[index] = LinearPredictor::shrinkage(area, prior);
    if (!area.sampled()) continue;
    summary.residuals[index] = area.direct(data[index]) - prior.mean;
    summary.standardized_residuals[index] =
        summary.residuals[index] / std::sqrt(prior.variance + area.error_variance(prior));
  }
}

/// The summary of any pair whose likelihood can be computed.
template <class Sampling, class Linking, class Estimator>
Summary marginal_summary(const Densities<Sampling, Linking>& densities, const Estimator& estimator,
                         const Eigen::ArrayXd& data, const AreaParameters& parameters) {
  const auto [value, covariance, information] =
      Ascent(likelihood_objective(densities, data)).observed_at(parameters);
  Summary summary{parameters.coefficients, covariance, parameters.area_variance};
  if constexpr (requires { estimator.coefficient_covariance(densities, data, parameters); }) {
    summary.coefficient_covariance = estimator.coefficient_covariance(densities, data, parameters);
  }
  if constexpr (requires { estimator.area_variance_se(densities, data, parameters); }) {
    set_area_variance_se(summary, estimator.area_variance_se(densities, data, parameters));
  } else {
    set_area_variance_se(
        summary,
        1 / std::sqrt(information > 0 ? information : expected_information(densities, parameters)));
  }
  set_log_likelihood(summary, value, parameters.coefficients.size() + 1,
                     static_cast<double>(densities.design.sampled().size()));

  set_residuals(summary, densities, data, densities.design.locations(parameters.coefficients),
                Eigen::ArrayXd::Constant(data.size(), parameters.area_variance));
  return summary;
}

}  // namespace smallarea::detail
