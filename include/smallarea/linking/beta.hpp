#pragma once

#include <algorithm>
#include <cmath>

#include <boost/math/special_functions/beta.hpp>

#include <smallarea/core/types.hpp>
#include <smallarea/detail/numeric/quantiles.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/linking/regression.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// An area's value has a beta distribution. The logit of its mean is x'beta, and the area variance
/// is 1 / (1 + precision): the correlation within an area. At 0 it is a point mass.
struct Beta : Regression {
  using Link = LogitLink;
  using Regression::Regression;

  static constexpr double variance_limit = 1;

  static double variance_factor(double location) {
    return 1 / (Link::value(location) * Link::value(-location));
  }

  [[nodiscard]] static Moments moments(double location, double area_variance) {
    return {Link::value(location), area_variance / variance_factor(location)};
  }

  template <class Source>
  [[nodiscard]] static double draw(double location, double area_variance, const Source& source) {
    if (area_variance == 0) return Link::value(location);
    const auto [a, b] = shapes(location, area_variance);
    if (std::min(a, b) < 1e5) {
      return boost::math::ibeta_inv(a, b, source.uniform(), detail::MathPolicy<Source>{});
    }
    // Boost's inversion is slow here, and the logit's Cornish-Fisher quantile is as good.
    const double z = detail::normal_quantile<Source>(source.uniform());
    return Link::value(location + (std::sqrt((1 / a) + (1 / b)) * z) +
                       ((1 / b - 1 / a) * (z * z + 2) / 6));
  }

  template <class Caller = void>
  [[nodiscard]] static double normal_score(double value, double location, double area_variance) {
    const auto [a, b] = shapes(location, area_variance);
    return detail::normal_quantile<Caller>(
        boost::math::ibeta(a, b, value, detail::MathPolicy<Caller>{}));
  }

  /// Written around the mode, so that no digits are lost at a high precision.
  [[nodiscard]] static double log_density(double latent, double location, double area_variance) {
    const auto [a, b] = shapes(location, area_variance);
    const double peak = (0.5 * (std::log(a * b / (a + b)) - detail::log_two_pi)) +
                        detail::stirling_error(a + b) - detail::stirling_error(a) -
                        detail::stirling_error(b);
    const double gap = std::abs(latent - location);
    const double pull = latent > location ? b : a;
    return peak - (pull * gap) - ((a + b) * std::log1p(pull / (a + b) * std::expm1(-gap)));
  }

 private:
  struct Shapes {
    double a;
    double b;
  };

  static Shapes shapes(double location, double area_variance) {
    const double precision = (1 - area_variance) / area_variance;
    return {precision * std::max(Link::value(location), 1e-100),
            precision * std::max(Link::value(-location), 1e-100)};
  }
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
