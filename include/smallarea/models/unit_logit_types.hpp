#pragma once

#include <smallarea/core/types.hpp>

namespace smallarea {

struct UnitLogitOptions {
  /// A row for each area, which is needed only for an area without any rows of its own: its values
  /// of the covariates that are constant within areas. It also sets the number of areas, which is
  /// otherwise one more than the highest index.
  ColumnMatrix area_covariates{};
  /// Keeps each between-area variance above half its standard error at 0 (Wang and Fuller 2003).
  bool wang_fuller_floor = false;
  double min_area_variance = 0;  ///< A floor of your own.
  /// A fixed floor for the variance of each covariate's area means, in its own units squared. One
  /// for each of `modelled_covariates()`, or none. An estimate below it is raised to it.
  Eigen::ArrayXd min_covariate_variance{};
};

struct UnitLogitParameters {
  Eigen::VectorXd coefficients{};  ///< One for each covariate column, on its own scale.
  double area_variance = 0;        ///< On the logit scale.
  /// The model of the covariates that vary within areas. Empty if their distribution is known.
  Eigen::VectorXd covariate_mean{};
  ColumnMatrix covariate_between{};  ///< The covariance of the area means.
  ColumnMatrix covariate_within{};   ///< That of the units around them.
};

namespace detail {

/// The responses and covariates of a unit-level logit model. The model's `observe` makes it.
struct UnitLogitData {
  Eigen::ArrayXd response{};  ///< Sorted by area.
  ColumnMatrix covariates{};  ///< A column for each unit, and then for each extra row.
};

}  // namespace detail

}  // namespace smallarea
