#pragma once

#include <smallarea/detail/simd/pack.hpp>

namespace smallarea::detail {

/// On each side of the mode. It ends the walk of a lane whose weights do not vanish; tens are
/// usual.
inline constexpr int most_trapezoid_nodes = 1000;

/// The spacing at which the trapezoidal rule is good to about 1e-9, for a standard normal variable
/// with the given posterior precision, which a log or logit link sees with the given variance.
inline simd::Pack trapezoid_spacing(const simd::Pack& precision, const simd::Pack& variance) {
  // For a normal density the error is 2 exp(-2 pi^2 / h^2), with h in standard deviations.
  constexpr double in_deviations = 0.95;
  // The logistic function's poles at i pi give one of about exp(-2 pi^2 / h), with h on the link's
  // scale. Their residues are large where the units are many.
  constexpr double on_link = 0.45;
  return 1.0 / sqrt(precision * (1 / (in_deviations * in_deviations)) +
                    variance * (1 / (on_link * on_link)));
}

}  // namespace smallarea::detail
