#pragma once

#include <smallarea/core/types.hpp>
#include <smallarea/core/units.hpp>

namespace smallarea {

struct UnitLevelOptions {
  /// Under a log link, what multiplies each unit's mean. Without it, 1. It is no part of the
  /// target.
  Eigen::ArrayXd exposure{};
  /// The rows over which each area's target is the mean. Without any, they are the sample's.
  Units population{};
  /// A row for each area. It sets their number, which is otherwise one more than the highest index.
  /// An area without rows takes its covariates from it, if they are all constant within areas.
  ColumnMatrix area_covariates{};
};

struct UnitLevelParameters {
  Eigen::VectorXd coefficients{};        ///< One for each covariate column, on its own scale.
  double area_variance = 0;              ///< On the scale of the link.
  Eigen::VectorXd density_parameters{};  ///< In the order of the density's `parameters`.
};

namespace detail {

/// The responses, sorted by area. The model's `observe` makes it.
struct UnitResponses {
  Eigen::ArrayXd response{};
};

}  // namespace detail

}  // namespace smallarea
