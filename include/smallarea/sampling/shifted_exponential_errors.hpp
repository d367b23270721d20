#pragma once

#include <cmath>
#include <limits>

#include <smallarea/detail/simd/math.hpp>
#include <smallarea/sampling/additive_errors.hpp>

namespace smallarea {

namespace detail {

struct ShiftedExponentialShape {
  static constexpr double mode = -1;
  static constexpr double excess_kurtosis = 6;
  static constexpr bool smooth = false;
  static constexpr double impossible = -std::numeric_limits<double>::infinity();

  template <class Source>
  static double draw(const Source& source) {
    return -std::log(1 - source.uniform()) - 1;
  }
  static simd::Pack quantile(const simd::Pack& u) { return -log(1.0 - u) - 1.0; }
  static double log_density(double error) { return error < -1 ? impossible : -error - 1; }
  static simd::Pack log_density(const simd::Pack& error) {
    return select(error < -1.0, impossible, -error - 1.0);
  }
};

}  // namespace detail

/// Exponential sampling errors with known variances, shifted to have mean 0.
using ShiftedExponentialErrors = AdditiveErrors<detail::ShiftedExponentialShape>;

}  // namespace smallarea
