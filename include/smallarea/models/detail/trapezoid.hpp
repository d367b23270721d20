#pragma once

#include <smallarea/detail/simd/pack.hpp>

namespace smallarea::detail {

/// The spacing at which the trapezoidal rule is good to about 1e-9, for a standard normal variable
/// with the given posterior precision, which a log or logit link sees with the given variance.
inline simd::Pack trapezoid_spacing(const simd::Pack& precision, const simd::Pack& variance) {
  return 1.0 / sqrt(precision * (1 / (0.95 * 0.95)) + variance * (1 / (0.45 * 0.45)));
}

}  // namespace smallarea::detail
