#pragma once

#include <numbers>

#include <boost/math/special_functions/erf.hpp>

#include <smallarea/core/fit.hpp>
#include <smallarea/core/mspe.hpp>
#include <smallarea/detail/require.hpp>
#include <smallarea/intervals/interval.hpp>

namespace smallarea {

/// The estimate plus and minus a normal quantile times the root of the MSPE.
template <class Model>
[[nodiscard]] Intervals normal_interval(const Fit<Model>& fit, const Mspe& error,
                                        double level = 0.95) {
  detail::require_level(level);
  detail::require_size(error.value.size(), fit.estimate().size(), "error", "values");
  const Eigen::ArrayXd half_width =
      std::numbers::sqrt2 * boost::math::erf_inv(level) * error.value.sqrt();
  return {fit.estimate() - half_width, fit.estimate() + half_width};
}

}  // namespace smallarea
