#pragma once

#include <smallarea/core/types.hpp>

namespace smallarea {

struct NestedErrorParameters {
  Eigen::VectorXd coefficients{};  ///< One for each covariate column, on its own scale.
  double area_variance = 0;
  double unit_variance = 1;
  /// The fourth moments over the squared variances. Only `moment_matching()` estimates or uses
  /// them.
  double area_kurtosis = 3;
  double unit_kurtosis = 3;
};

namespace detail {

/// The responses of a nested-error model, with each area's sufficient statistics. The model's
/// `observe` makes it.
struct NestedErrorData {
  Eigen::ArrayXd response{};  ///< Sorted by area.
  Eigen::ArrayXd mean{};      ///< Of each area: 0 if it has no units.
  Eigen::VectorXd origin{};   ///< Coordinates of a regression near the fitted one.
  ColumnMatrix within{};  ///< A column for each area: sums of products of the residuals from it.
};

}  // namespace detail

}  // namespace smallarea
