#pragma once

#include <cmath>

namespace smallarea::detail {

inline constexpr double log_two_pi = 1.8378770664093454836;

/// What Stirling's formula lacks of log Gamma(1 / z). Exact for z up to 1/15.
template <class Real>
Real stirling_series(const Real& z) {
  const Real w = z * z;
  return z * (1.0 / 12 - w * (1.0 / 360 - w * (1.0 / 1260 - w * (1.0 / 1680 - w * (1.0 / 1188)))));
}

/// log Gamma(x) less Stirling's formula. Densities written with it keep their digits at any shape.
inline double stirling_error(double x) {
  if (x >= 15) return stirling_series(1 / x);
  double product = 1;
  for (int k = 1; k < 15; ++k) product *= x + k;
  const double shifted = x + 15;
  return stirling_series(1 / shifted) + ((shifted - 0.5) * std::log(shifted)) -
         ((x + 0.5) * std::log(x)) - 15 - std::log(product);
}

/// For real x >= 0. `std::lgamma` is not safe on several threads.
inline double log_factorial(double x) {
  return ((x + 0.5) * std::log(x + 1)) - (x + 1) + (0.5 * log_two_pi) + stirling_error(x + 1);
}

}  // namespace smallarea::detail
