#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <smallarea/core/summary.hpp>
#include <smallarea/estimators/detail/modelled_ascent.hpp>
#include <smallarea/estimators/detail/objective.hpp>

namespace smallarea::detail {

/// Whether the columns, over these areas, are independent to the precision of their differences.
inline bool independent_over(const ColumnMatrix& slopes, const std::vector<RoughArea>& areas) {
  ColumnMatrix products = ColumnMatrix::Zero(slopes.cols(), slopes.cols());
  for (const RoughArea& one : areas) {
    const Eigen::VectorXd row = slopes.row(one.area);
    add_outer(products, 1, row.data());
  }
  return Cholesky(products, rank_pivot).definite();
}

/// Throws unless the sampled areas tell all the parameters apart at the functions' starts.
inline void require_identified(const ModelledAscent& ascent, const AreaMap& map) {
  const std::vector<RoughArea>& areas = ascent.objective().areas;
  require(std::ssize(areas) >= map.size(), "data",
          "too few sampled areas: there must be one for each parameter of the mean and variance");
  require(independent_over(ascent.location_slopes(map.mean().start), areas), "mean",
          "at its start a parameter changes no location, or none that the others and the "
          "covariates cannot; start elsewhere, or leave it out");
  require(independent_over(map.log_shape_slopes(map.variance().start), areas), "variance",
          "at its start a parameter changes no ratio of the sampled areas' variances, or none "
          "that the others cannot; start elsewhere, or leave it out");
}

/// The summary but for its residuals. Variance parameters at a bound are taken as known.
inline Summary modelled_summary(const ModelledAscent& ascent, const AreaMap& map,
                                const ModelledParameters& parameters) {
  const Eigen::VectorXd at = map.flatten(parameters, &Design::to_basis);
  const Slope slope = ascent.slope_at(at);
  require(std::isfinite(slope.value), "parameters", "the data have no likelihood at them");
  const Index p = map.location_size();
  const ColumnMatrix usual = Cholesky(slope.information).inverse();
  const auto all = ascent.observed_covariance(at, slope.information, 0);
  const ColumnMatrix covariance =
      all ? *all
          : ascent.observed_covariance(at, slope.information, map.spread_size()).value_or(usual);
  ColumnMatrix root = Cholesky(covariance.bottomRightCorner(p, p)).root();
  const Index linear = map.design().coefficients();
  for (Index j = 0; j < p; ++j)
    root.col(j).head(linear) = map.design().from_basis(root.col(j).head(linear));

  Summary summary{parameters.coefficients, times(root, root.transpose()), parameters.area_variance};
  for (Index k = 0; k < parameters.variance_coefficients.size(); ++k) {
    summary.other_parameters.push_back(
        {"variance_coefficient_" + std::to_string(k), parameters.variance_coefficients[k]});
  }
  set_area_variance_se(summary,
                       all ? std::sqrt((*all)(0, 0)) : 1 / std::sqrt(slope.information(0, 0)));
  set_log_likelihood(summary, slope.value, map.size(),
                     static_cast<double>(ascent.objective().areas.size()));
  return summary;
}

/// Maximum likelihood under a `Modelled` linking density.
template <class Sampling, class Linking>
struct ModelledFit {
  using Pair = Densities<Sampling, Linking>;

  static Estimate<ModelledParameters> estimate(const Pair& densities, const Eigen::ArrayXd& data,
                                               const ModelledParameters* start, bool adjusted) {
    const auto refuse = [&](Fault fault) -> Estimate<ModelledParameters> {
      if (start == nullptr) throw InvalidArgument(std::move(fault));
      return {{}, Status::failed};
    };
    if constexpr (Counting<Sampling>) {
      if (auto fault = separation_fault(densities.sampling, densities.design, data))
        return refuse(std::move(*fault));
    }
    const AreaMap map = densities.linking.map(densities.design);
    Objective objective = likelihood_objective(densities, data);
    objective.adjusted = adjusted;
    const ModelledAscent ascent(std::move(objective), map);
    if (start == nullptr) require_identified(ascent, map);
    Estimate<ModelledParameters> found = ascent.climb(start);
    const bool failed = found.status == Status::failed;
    const Eigen::VectorXd gamma =
        failed ? map.mean().start
               : Eigen::VectorXd(found.parameters.coefficients.tail(map.curve_size()));
    if (separated(densities, data, ascent, gamma)) {
      return refuse({"mean",
                     "separation: it singles out areas with no cases, or with nothing else, so a "
                     "coefficient has no finite estimate"});
    }
    if (failed) return found;
    const Eigen::ArrayXd variances = map.variances(found.parameters);
    auto beyond = indices_where(
        variances.size(), [&](Index area) { return variances[area] >= Linking::variance_limit; });
    if (beyond.empty()) return found;
    return refuse({.argument = "variance",
                   .cause = "the fit gives this unsampled area more variance than the linking "
                            "density can have",
                   .areas = std::move(beyond)});
  }

  static Summary summary(const Pair& densities, const Eigen::ArrayXd& data,
                         const ModelledParameters& parameters) {
    const AreaMap map = densities.linking.map(densities.design);
    return modelled_summary({likelihood_objective(densities, data), map}, map, parameters);
  }

 private:
  /// At a peak the slopes of the locations separate no counts. If they do, the climb only stalled.
  static bool separated([[maybe_unused]] const Pair& densities,
                        [[maybe_unused]] const Eigen::ArrayXd& data,
                        [[maybe_unused]] const ModelledAscent& ascent,
                        [[maybe_unused]] const Eigen::VectorXd& gamma) {
    if constexpr (Counting<Sampling>) {
      if (!densities.linking.mean.function) return false;
      const ColumnMatrix slopes = ascent.location_slopes(gamma);
      ColumnMatrix rows(std::ssize(ascent.objective().areas), slopes.cols());
      std::vector<int> side;
      for (const RoughArea& one : ascent.objective().areas) {
        rows.row(std::ssize(side)) = slopes.row(one.area);
        side.push_back(side_of(densities.sampling, one.area, data[one.area]));
      }
      return separating_direction(ThinQr(rows).q, side).has_value();
    } else {
      return false;
    }
  }
};

}  // namespace smallarea::detail
