#pragma once

#include <smallarea/core/fit.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/numeric/quantiles.hpp>
#include <smallarea/intervals/interval.hpp>

namespace smallarea {

/// The estimate plus and minus a normal quantile times the root of the MSPE, cut to the target's
/// range.
template <class Model>
[[nodiscard]] Intervals normal_interval(const Fit<Model>& fit, const Mspe& error,
                                        double level = 0.95) {
  detail::require_level(level);
  detail::require_size(error.value.size(), fit.estimate().size(), "error", "values");
  const double quantile = -detail::normal_quantile<Model>((1 - level) / 2);
  const Eigen::ArrayXd root = error.value.sqrt();
  Intervals ends = detail::around(fit, -quantile * root, quantile * root);
  ends.lower_monte_carlo_se = ends.upper_monte_carlo_se =
      (root > 0).select(quantile * error.monte_carlo_se / (2 * root), 0.0);
  return ends;
}

}  // namespace smallarea
