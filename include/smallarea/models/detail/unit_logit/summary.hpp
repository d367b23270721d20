#pragma once

#include <cmath>
#include <string>

#include <smallarea/core/summary.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/models/detail/unit_logit/design.hpp>
#include <smallarea/models/detail/unit_logit/lane_units.hpp>
#include <smallarea/models/detail/unit_logit/mixture.hpp>
#include <smallarea/models/detail/unit_logit/response_fit.hpp>
#include <smallarea/models/unit_logit_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Sets the residuals: each area's share of cases, against what the model expects of its units.
inline void describe_areas(const LogitDesign& design, const UnitLogitData& data,
                           const UnitLogitParameters& parameters, Summary& summary) {
  summary.shrinkage.setOnes(design.areas());
  summary.residuals.setConstant(design.areas(), no_sample);
  summary.standardized_residuals = summary.residuals;
  LogitMixture effects;
  effects.set_normal(0.0, parameters.area_variance);
  for (const Index area : design.sampled) {
    const Index first = design.units.first(area);
    const Eigen::ArrayXd against = tabulate(design.units.size(area), [&](Index k) {
      return simd::first(
          LogitMixture::against(data.covariates.col(first + k).dot(parameters.coefficients)));
    });
    double mean = 0;
    double square = 0;
    double noise = 0;
    for (const auto& point : effects.points()) {
      const Eigen::ArrayXd chance = 1 / (1 + against * simd::first(point.against));
      const double weight = simd::first(point.weight);
      mean += weight * chance.mean();
      square += weight * chance.mean() * chance.mean();
      noise += weight * (chance * (1 - chance)).mean() / static_cast<double>(chance.size());
    }
    const double variance = noise + std::max(square - (mean * mean), 0.0);
    summary.shrinkage[area] = noise / variance;
    summary.residuals[area] = data.response.segment(first, against.size()).mean() - mean;
    summary.standardized_residuals[area] = summary.residuals[area] / std::sqrt(variance);
  }
}

/// The expected information about an area variance of 0: the sum, over the pairs of an area's
/// units, of the product of their responses' variances.
inline double information_at_zero(const LogitDesign& design, const UnitLogitData& data,
                                  const Eigen::VectorXd& coefficients) {
  double total = 0;
  for (const Index area : design.sampled) {
    double earlier = 0;
    for (Index unit = design.units.first(area); unit < design.units.end(area); ++unit) {
      const double variance = 0.5 / (1 + std::cosh(data.covariates.col(unit).dot(coefficients)));
      total += earlier * variance;
      earlier += variance;
    }
  }
  return total;
}

/// The likelihood is that of the responses given the covariates.
inline Summary logit_summary(const LogitDesign& design, const UnitLogitData& data,
                             const UnitLogitParameters& parameters) {
  const Index p = design.p();
  LaneUnits units(design);
  units.load(LaneMask{}.set(), data);
  const Slope slope = ResponseFit(design, {}, -1)
                          .slope_at(units, 0,
                                    joined(design.design.to_basis(parameters.coefficients),
                                           Eigen::VectorXd{{parameters.area_variance}}));
  // A variance of 0 is taken as known.
  const Index free = parameters.area_variance > 0 ? p + 1 : p;
  const ColumnMatrix inverse = Cholesky(slope.information.topLeftCorner(free, free)).inverse();
  const ColumnMatrix covariance = inverse.topLeftCorner(p, p);
  Summary summary{
      .coefficients = parameters.coefficients,
      .coefficient_covariance = design.design.covariance_from_basis(Cholesky(covariance).root()),
      .area_variance = parameters.area_variance};
  set_area_variance_se(
      summary,
      std::sqrt(free > p ? inverse(p, p)
                         : 1 / information_at_zero(design, data, parameters.coefficients)));
  for (Index k = 0; k < design.q(); ++k) {
    summary.other_parameters.push_back({"mean", parameters.covariate_mean[k], {design.column(k)}});
    summary.other_parameters.push_back(
        {"between_variance", parameters.covariate_between(k, k), {design.column(k)}});
    summary.other_parameters.push_back(
        {"within_variance", parameters.covariate_within(k, k), {design.column(k)}});
  }
  set_log_likelihood(summary, slope.value, p + 1, static_cast<double>(design.units.units()));
  describe_areas(design, data, parameters, summary);
  return summary;
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
