#pragma once

#include <cmath>
#include <numbers>

#include <smallarea/detail/simd/math.hpp>
#include <smallarea/sampling/additive_errors.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

namespace detail {

struct LaplaceShape {
  static constexpr double mode = 0;
  static constexpr double excess_kurtosis = 3;
  static constexpr bool smooth = false;

  template <class Source>
  static double draw(const Source& source) {
    const double u = source.uniform();
    return (u < 0.5 ? std::log(2 * u) : -std::log(2 * (1 - u))) / std::numbers::sqrt2;
  }
  static simd::Pack quantile(const simd::Pack& u) {
    return log(2.0 * min(u, 1.0 - u)) *
           select(u < 0.5, std::numbers::sqrt2 / 2, -std::numbers::sqrt2 / 2);
  }
  template <class Real>
  static Real log_density(const Real& error) {
    using std::abs;
    return -std::numbers::sqrt2 * abs(error) - std::numbers::ln2 / 2;
  }
};

}  // namespace detail

/// Laplace (double exponential) sampling errors with known variances.
using LaplaceErrors = AdditiveErrors<detail::LaplaceShape>;

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
