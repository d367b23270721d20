#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include <smallarea/core/domain.hpp>
#include <smallarea/core/error.hpp>
#include <smallarea/core/types.hpp>
#include <smallarea/detail/base/require.hpp>

namespace smallarea {

/// A smooth function of an area and of unknown parameters. It is called for unsampled areas too,
/// and from several threads at once.
using AreaFunction = std::function<double(Index area, const Eigen::VectorXd& parameters)>;

/// What is added to x'beta in each area's location. It may return NaN where it does not exist.
struct MeanFunction {
  AreaFunction function{};
  Eigen::VectorXd start{};  ///< The fit climbs from here.
};

/// A positive number to which each area's variance is proportional.
struct VarianceFunction {
  AreaFunction function{};
  Eigen::VectorXd start{};
  std::vector<Domain::Bound> bounds{};  ///< The function must be positive on them too.
  Index areas = 0;                      ///< The areas that it knows, to be checked. 0 for any.
};

/// Variances in proportion to exp(z'delta), with a row of z for each area and no constant column.
///
/// The likelihood may rise for ever as some areas' variance falls to 0. So each column may change
/// the variance by a factor of a million at most, over its range.
inline VarianceFunction log_linear_variance(const MatrixRef& covariates) {
  constexpr double widest_ratio = 1e6;
  detail::require(covariates.size() > 0, "variance", "it needs at least one covariate");
  detail::require_each(
      covariates.rows(), [&](Index area) { return covariates.row(area).allFinite(); }, "variance",
      "a covariate of the variance must be a finite number in every area, sampled or not");
  ColumnMatrix centred = covariates;
  std::vector<Domain::Bound> bounds;
  for (Index j = 0; j < centred.cols(); ++j) {
    const double range = centred.col(j).maxCoeff() - centred.col(j).minCoeff();
    if (range == 0) {
      throw InvalidArgument(
          {.argument = "variance",
           .cause = "its column " + std::to_string(j) +
                    " is constant; leave it out, as the area variance sets the level"});
    }
    centred.col(j).array() -= centred.col(j).mean();
    bounds.push_back({j, -std::log(widest_ratio) / range, std::log(widest_ratio) / range});
  }
  return {[centred](Index area, const Eigen::VectorXd& delta) {
            return std::exp(centred.row(area).dot(delta));
          },
          Eigen::VectorXd::Zero(centred.cols()), bounds, centred.rows()};
}

/// Variances in proportion to an unknown power of each area's size.
inline VarianceFunction power_variance(const CheckedArrayRef& sizes) {
  detail::require_each(
      sizes.size(), [&](Index area) { return sizes[area] > 0; }, "variance",
      "every area, sampled or not, needs a positive size");
  return log_linear_variance(ColumnMatrix(sizes.log().matrix()));
}

/// The parameters of a model whose linking density is `Modelled`.
struct ModelledParameters {
  Eigen::VectorXd coefficients{};           ///< Of the covariates, and then of the mean function.
  double area_variance = 0;                 ///< The mean of the sampled areas' variances.
  Eigen::VectorXd variance_coefficients{};  ///< Of the variance function.
};

}  // namespace smallarea
