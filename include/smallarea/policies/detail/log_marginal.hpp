#pragma once

#include <algorithm>
#include <cmath>

#include <smallarea/core/densities.hpp>
#include <smallarea/policies/detail/conjugate.hpp>
#include <smallarea/policies/detail/jet.hpp>
#include <smallarea/policies/detail/joint.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// Under a normal linking density the marginal density L solves the heat equation, dL/dA = L''/2,
/// so its first four derivatives by the location give all that Newton's method needs. `r1` to `r4`
/// are those derivatives over L. `Result` is `Jet`, or its like for lanes.
template <class Result, class Real>
Result heat_equation(const Real& value, const Real& r1, const Real& r2, const Real& r3,
                     const Real& r4) {
  return {value, r1, 0.5 * r2, r2 - r1 * r1, 0.5 * (r3 - r1 * r2), 0.25 * (r4 - r2 * r2)};
}

/// Finite differences, with steps in proportion to the distances over which the function changes.
/// They are one-sided where the area variance is near one of its ends.
template <class Function>
Jet differences(const Function& f, double location, double variance, double location_scale,
                double variance_scale, double variance_limit) {
  // About the fourth root of the rounding error, which is best for a second difference.
  constexpr double share = 2e-4;
  const double h = share * location_scale;
  const double k = share * std::min(variance_scale, variance_limit - variance);
  const bool central = variance > k;
  const double centre = f(location, variance);
  const double right = f(location + h, variance) - centre;
  const double left = f(location - h, variance) - centre;
  const double up = f(location, variance + k) - centre;
  const double other = f(location, central ? variance - k : variance + (2 * k)) - centre;
  const double corner = f(location + h, variance + k) - centre;
  return {centre,
          (right - left) / (2 * h),
          (central ? up - other : (4 * up) - other) / (2 * k),
          (right + left) / (h * h),
          (corner - right - up) / (h * k),
          (central ? up + other : other - (2 * up)) / (k * k)};
}

/// The log of one area's marginal density, with its derivatives: from a closed form, from the
/// moments of one quadrature, or from differences of several.
template <class Sampling, class Linking>
Jet log_marginal(const Densities<Sampling, Linking>& densities, Index area, double y,
                 double location, double area_variance) {
  using Closed = Conjugate<Sampling, Linking>;
  const double variance = area_variance + densities.extra_variance(area);
  if constexpr (requires { Closed::log_marginal; }) {
    return Closed::log_marginal(densities.sampling, area, y, {location, 1}, {variance, 0, 1});
  } else {
    const Joint joint(densities, area, y, location, variance);
    const double sigma = joint.prior().scale;
    const double noise = is_smooth<Sampling>() ? joint.likelihood().scale : 0;
    if constexpr (LatentNormal<Linking>) {
      // The derivatives are means of Hermite polynomials over powers of sigma, so they lose their
      // digits where the data say little about the area's own effect. At this ratio the fourth has
      // lost five.
      constexpr double least_ratio = 0.05;
      if (sigma > least_ratio * noise) {
        const auto [value, m] = joint.standard_moments();
        return heat_equation<Jet>(value, m[1] / sigma, (m[2] - 1) / variance,
                                  (m[3] - 3 * m[1]) / (variance * sigma),
                                  (m[4] - 6 * m[2] + 3) / (variance * variance));
      }
    }
    const auto at = [&](double other_location, double other_variance) {
      return Joint(densities, area, y, other_location, other_variance)
          .condition(Identity{})
          .log_marginal;
    };
    const double scale = std::hypot(sigma, noise);
    return differences(at, location, variance, scale,
                       scale * scale / densities.linking.variance_factor(location),
                       Linking::variance_limit);
  }
}

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
