#pragma once

#include <cmath>

#include <boost/math/special_functions/gamma.hpp>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/quantiles.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/linking/regression.hpp>

namespace smallarea {

/// An area's value has a gamma distribution. The log of its mean is x'beta, and the area variance
/// is 1 / shape: the squared coefficient of variation. At 0 it is a point mass.
struct Gamma : Regression {
  using Link = LogLink;
  using Regression::Regression;

  [[nodiscard]] static Moments moments(double location, double area_variance) {
    const double mean = std::exp(location);
    return {mean, mean * mean * area_variance};
  }

  template <class Source>
  [[nodiscard]] static double draw(double location, double area_variance, const Source& source) {
    if (area_variance > 1e-5) {
      return std::exp(location) * area_variance *
             boost::math::gamma_p_inv(1 / area_variance, source.uniform(),
                                      detail::MathPolicy<Source>{});
    }
    // Boost's inversion is slow here, and Wilson and Hilferty's quantile is as good.
    const double z = detail::normal_quantile<Source>(source.uniform());
    return std::exp(location) *
           std::pow(1 - (area_variance / 9) + (std::sqrt(area_variance) * z / 3), 3);
  }

  template <class Caller = void>
  [[nodiscard]] static double normal_score(double value, double location, double area_variance) {
    const double shape = 1 / area_variance;
    return detail::normal_quantile<Caller>(boost::math::gamma_p(
        shape, shape * value * std::exp(-location), detail::MathPolicy<Caller>{}));
  }

  /// Written around the mode, so that no digits are lost at a large shape.
  [[nodiscard]] static double log_density(double latent, double location, double area_variance) {
    const double shape = 1 / area_variance;
    const double gap = latent - location;
    return (0.5 * (std::log(shape) - detail::log_two_pi)) - detail::stirling_error(shape) +
           (shape * (gap - std::expm1(gap)));
  }
};

}  // namespace smallarea
