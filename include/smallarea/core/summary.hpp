#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <smallarea/core/types.hpp>

namespace smallarea {

struct NamedValue {
  std::string name;
  double value = 0;
  std::vector<Index> columns{};   ///< The covariates that it is about, if any.
  std::vector<Index> outcomes{};  ///< The same, of the outcomes of a multivariate model.
};

/// What a statistician reads to judge a fit. An unsampled area's residuals are
/// `no_sample`.
struct Summary {
  Eigen::VectorXd coefficients{};
  ColumnMatrix coefficient_covariance{};
  double area_variance = 0;
  std::vector<NamedValue> other_parameters{};  ///< Such as the unit variance.
  /// The weight that each prediction gives to the regression: 1 for an unsampled area.
  Eigen::ArrayXd shrinkage{};
  Eigen::ArrayXd residuals{};               ///< The direct estimate less its fitted mean.
  Eigen::ArrayXd standardized_residuals{};  ///< Those, over their model standard deviation.
  /// The marginal log likelihood at the estimate, whatever the estimator. Unlike the restricted
  /// one, it can compare models with different covariates, so AIC and BIC use it.
  double log_likelihood = 0;
  std::optional<double> restricted_log_likelihood{};  ///< Under REML and adjusted REML.
  double aic = 0;
  double bic = 0;
  /// The asymptotic standard error of the estimate of `area_variance`, before its cut at a bound.
  std::optional<double> area_variance_se{};
  /// Each target's predicted effect, where that is not its residual times one less its shrinkage.
  Eigen::ArrayXd effects{};
  /// Each sampled unit's residual from its area's prediction, over the units' standard deviation.
  /// Only some models of units have them.
  Eigen::ArrayXd unit_residuals{};
  /// Each area's fitted mean, where the arrays above are of the areas and not of the targets.
  Eigen::ArrayXd fitted_means{};
};

namespace detail {

/// Sets the log likelihood, and AIC and BIC from it.
inline void set_log_likelihood(Summary& summary, double value, Index parameters,
                               double observations) {
  summary.log_likelihood = value;
  summary.aic = (2 * static_cast<double>(parameters)) - (2 * value);
  summary.bic = (std::log(observations) * static_cast<double>(parameters)) - (2 * value);
}

/// Leaves it empty where the data carry no information on the area variance.
inline void set_area_variance_se(Summary& summary, double standard_error) {
  if (standard_error > 0 && std::isfinite(standard_error))
    summary.area_variance_se = standard_error;
}

}  // namespace detail

}  // namespace smallarea
