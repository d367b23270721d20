#pragma once

#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/sampling/additive_errors.hpp>

namespace smallarea {

namespace detail {

struct NormalShape {
  static constexpr double mode = 0;
  static constexpr bool smooth = true;

  template <class Source>
  static double draw(const Source& source) {
    return source.normal();
  }
  template <class Real>
  static Real log_density(const Real& error) {
    return -0.5 * (error * error + log_two_pi);
  }
};

}  // namespace detail

/// Normal sampling errors with known variances.
using NormalErrors = AdditiveErrors<detail::NormalShape>;

}  // namespace smallarea
