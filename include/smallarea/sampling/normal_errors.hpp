#pragma once

#include <smallarea/random/stream.hpp>
#include <smallarea/sampling/additive_errors.hpp>

namespace smallarea {

namespace detail {

inline constexpr double log_two_pi = 1.8378770664093454836;

struct NormalShape {
  static double draw(const Draw& source) { return source.normal(); }
  static double log_density(double error) { return -0.5 * ((error * error) + log_two_pi); }
};

}  // namespace detail

/// Normal sampling errors with known variances.
using NormalErrors = AdditiveErrors<detail::NormalShape>;

}  // namespace smallarea
